// Adjusts every frame's position, heading, pitch, roll and height so that the matches hold, against
// the stated poses and mounts. Beside the frames, it solves for what they share: a bias of
// position, heading and height at knots along each sequence, and the error of each sequence's
// mount.
#pragma once

#include <vector>

#include "groundlock/core/map/ground_map.h"
#include "groundlock/core/mapping/alignment/finding.h"
#include "groundlock/core/mapping/alignment/link.h"
#include "groundlock/core/mapping/alignment/mount_error.h"
#include "groundlock/core/mapping/alignment/pose_noise.h"

namespace groundlock {

// Not thread-safe, but for its const calls.
class PoseGraph {
 public:
  // `frames` and `sequences` must outlive it. `mount_sigma` says how far off a mount may be,
  // and `measurement` which of each match's two to go by.
  PoseGraph(const std::vector<SurveyFrame>& frames, const std::vector<Sequence>& sequences,
            const MountError& mount_sigma, PairMeasurement PatchMatch::*measurement);

  // Goes on from the last solution, and estimates the noise along with the poses.
  void Adjust(const std::vector<Link>& links);

  // Adjusts with each sequence's clock offset and focal scale left free, and returns those two.
  // Call it in place of Adjust, with links between successive frames.
  std::vector<std::pair<FaultEstimate, FaultEstimate>> ProbeFaults(const std::vector<Link>& links);

  Pose CameraPoseOf(size_t frame) const;
  SurveyFrame Adjusted(size_t frame) const;
  // What a match of `pair` should find.
  PairGeometry Predict(const FramePair& pair) const;
  // Whether the solution has gone against `link`.
  bool Rejects(const Link& link) const;

  PlacementError PlacementOf(size_t frame) const;
  const PoseNoise& noise(size_t sequence) const { return chains_[sequence].noise; }
  MountError mount_error(size_t sequence) const;
  MountError mount_sigma(size_t sequence) const { return chains_[sequence].mount_sigma; }

 private:
  class Problem;

  struct Knot {
    double travelled_m = 0;
    std::array<double, 4> bias{};  // east, north, yaw and rise
    // Whether the matches decide its bias of position. Otherwise it is bridged, by the knots that
    // they do decide, and this is the variance that the bridge adds, over that of the bias.
    bool free = true;
    double bridged = 0;
  };
  // A sequence's own unknowns.
  struct Chain {
    PoseNoise noise;
    // The median of its frames' stated sigmas; a frame's noise scales with its own.
    double usual_sigma_m = 0;
    double usual_sigma_rad = 0;
    std::vector<Knot> knots;
    std::array<double, 4> mount{};  // yaw, pitch, roll and rise
    MountError mount_sigma;
    bool wanders_plainly = false;    // as it showed before any visits were joined
    std::array<double, 2> faults{};  // by FaultAxis
    std::array<double, 2> fault_sigmas{INFINITY, INFINITY};
    double frames_in_memory = 1;  // of a bias
  };
  using State = std::array<double, 6>;  // by FrameAxis

  // A frame's position has its sequence's noise times `scale`, and an error of its own.
  struct Trust {
    double scale;
    double doubt_m;
  };

  Trust TrustIn(size_t frame) const;
  bool HasLostFix(size_t frame) const;
  // For each frame, how far along its sequence the nearest is for which `holds`.
  std::vector<double> DistancesFrom(const std::function<bool(size_t frame)>& holds) const;
  double FocalTurn(const FramePair& pair) const;
  Pose FirstPose(const FramePair& pair) const;
  void FreeRevisitedKnots(const std::vector<Link>& links);
  void AllowForBridges();
  void MeasureDisagreement(const std::vector<Link>& links);

  const std::vector<SurveyFrame>& frames_;
  const std::vector<Sequence>& sequences_;
  MountError mount_prior_;
  PairMeasurement PatchMatch::*measurement_;
  std::vector<size_t> sequence_of_;
  std::vector<Chain> chains_;
  std::vector<State> states_;
  std::vector<PlacementError> placements_;
  // How far each frame is from the nearest that has a fix, and that is matched with another visit.
  std::vector<double> from_fix_m_;
  std::vector<double> from_revisit_m_;
  // While faults are probed: how fast each camera's pose changes, and when.
  std::vector<Pose> rates_;
  std::vector<double> times_;
  bool joined_ = false;  // some link is a revisit
};

}  // namespace groundlock
