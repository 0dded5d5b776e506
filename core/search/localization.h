// The answer that a vehicle gets.
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "groundlock/core/geometry/error_bounds.h"
#include "groundlock/core/geometry/tiles.h"
#include "groundlock/core/scoring/method.h"

namespace groundlock {

enum class FixStatus {
  kFix,         // the pose and its covariance can go into a filter
  kAmbiguous,   // rival peaks fit about as well
  kNoMatch,     // nothing in the window fits, or the truth seems to lie outside it
  kLowTexture,  // the views show too little to match
  kOffMap,      // the map has too little data under the window
};

// "fix", "ambiguous", "no_match", "low_texture" or "off_map".
constexpr std::string_view Name(FixStatus status) {
  constexpr std::array kNames = {"fix", "ambiguous", "no_match", "low_texture", "off_map"};
  return kNames[static_cast<size_t>(status)];
}

struct Estimate {
  Pose pose;
  Covariance covariance{};
};

// A distinct peak of the score.
struct Candidate {
  Pose pose;
  Covariance covariance{};  // given that this peak is the right one
  double score = 0;
  double probability = 0;  // what the candidates leave of 1 is "none of these"
};

// What the best candidate says about one view.
struct ViewReport {
  NoiseModel noise;                 // as given or estimated
  double pitch_correction_rad = 0;  // add these to the mount; a steady value means that it is off
  double roll_correction_rad = 0;
  double height_correction_m = 0;
  double focal_correction = 0;  // as a share: 0.1 when the frame is zoomed by a tenth
};

// Pictures of what the search saw.
struct Explanation {
  struct PerView {
    TileGrid grid;                   // of the three arrays
    std::vector<float> values;       // grey levels; NaN where not valid
    std::vector<float> weights;      // 0 to 1: how much each tile counted
    std::vector<float> map_section;  // grey levels under the best candidate; NaN without data
    // 0 to 1: how much of each tile's detail was set aside, as it may have moved.
    std::vector<float> discounted;
  };
  // How well each position fits at its best heading, from 0 (worst) to 1 (best). North-up and
  // row-major; NaN where nothing was scored.
  struct Surface {
    Point north_west;  // the first cell's centre
    double step_m = 0;
    int cols = 0;
    int rows = 0;
    std::vector<float> values;
  };
  std::vector<PerView> views;
  Surface surface;
};

// In seconds.
struct StageTimes {
  double prepare = 0;  // noise and normalization
  double search = 0;
  double refine = 0;
  double assess = 0;
};

struct Localization {
  FixStatus status = FixStatus::kNoMatch;
  std::string reason;  // the status in words, for a log
  // The best candidate, with a covariance that takes in its rivals. Set whatever the status,
  // unless there is no candidate.
  std::optional<Estimate> estimate;
  std::vector<Candidate> candidates;  // best first
  std::vector<ViewReport> views;
  StageTimes times;
  std::optional<Explanation> explanation;
  // Covariances are against the Earth, and so take in how well the map is placed. Where the map
  // states that, this is the estimate's against the map alone.
  std::optional<Covariance> map_covariance;
  // The estimate's error against the map exceeds each of these with at most the stated risk. The
  // covariance describes the usual error, and these the rare one. None when nothing can be bounded.
  std::optional<ErrorBounds> protection;
  bool available = false;  // all three protection levels are within the alert limits
};

}  // namespace groundlock
