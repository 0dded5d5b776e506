// The question that a vehicle asks: I saw this, and I am about here.
#pragma once

#include <optional>
#include <vector>

#include "absl/status/status.h"
#include "groundlock/core/geometry/error_bounds.h"
#include "groundlock/core/geometry/tiles.h"
#include "groundlock/core/scoring/method.h"

namespace groundlock {

// Half-widths around the prior, along the map's axes. A yaw of pi takes in every heading.
struct Window {
  double x_m = 2;
  double y_m = 2;
  double yaw_rad = Radians(4);
  // One sigma of a prior that comes from a receiver. The half-widths then grow to three sigma of
  // that and of the map's placement error together.
  std::optional<double> prior_sigma_m;
};

constexpr int kMaxCandidates = 100;

struct SearchOptions {
  ScoreOptions score;
  int max_candidates = 5;
  // Scores every pose at full resolution, instead of working from coarse to fine.
  bool exhaustive = false;
  // Refines each candidate below the cell and the heading step, along with pitch and roll.
  // Off makes the search exhaustive.
  bool refine = true;
  // How far suspension and slope move the camera from its stated mount (one sigma). 0 holds it.
  double pitch_sigma_rad = Radians(0.5);
  double roll_sigma_rad = Radians(1);  // roads also lean sideways
  // Fills in Localization::explanation.
  bool explain = false;
  IntegrityOptions integrity;
};

struct Query {
  std::vector<View> views;    // taken at one instant, and scored jointly
  std::optional<Pose> prior;  // none searches the whole map over all headings
  Window window;
  SearchOptions options;
};

absl::Status Validate(const std::vector<View>& views);
absl::Status Validate(const Window& window);
absl::Status Validate(const SearchOptions& options);
absl::Status Validate(const Query& query);

}  // namespace groundlock
