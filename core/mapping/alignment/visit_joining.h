// Matches visits to one place with each other, and with a map, and decides which matches to
// believe. A wide search can land a dash or a lane off, and new paint matches the old in the wrong
// place.
#pragma once

#include "groundlock/core/mapping/alignment/pair_matcher.h"
#include "groundlock/core/mapping/alignment/pose_graph.h"

namespace groundlock {

// A match that moves its frame further than the stated sigmas allow.
struct FarMatch {
  Link link;
  double surprise_m = 0;
  bool road_changed = false;  // the paint has moved, and not the drive
  bool in_doubt = false;      // or so it is taken, although the drive may be what is off
};

struct JoinedVisits {
  std::vector<Link> links;  // to go by
  std::vector<FarMatch> far;
};

// All that it refers to must outlive it.
struct VisitJoiner {
  const std::vector<SurveyFrame>& frames;
  const GroundMap* map;  // may be null
  const PairMatcher& matcher;
  const PoseGraph& graph;
  double tilt_sigma_rad;
  double step_agreement;  // the usual one, of a frame with the one before

  // `pairs` are in the order of their second frames along each sequence.
  absl::StatusOr<JoinedVisits> Join(const std::vector<FramePair>& pairs,
                                    const SurveyProgress& progress) const;

 private:
  double Depth(const FramePair& pair) const { return DepthOf(matcher.grids()[pair.second]); }
  double Apart(const Link& a, const Link& b) const;
  std::optional<double> FirstSigma(const FramePair& pair) const;
  Point Surprise(const Link& link) const;
  bool MoveAlike(const Link& a, const Link& b) const;
  bool IsCorroborated(const std::vector<Link>& links, size_t i) const;
  bool IsFar(const Link& link) const;
  bool SharesGrain(const Link& link, double share) const;
  absl::Status FindChanges(std::vector<FarMatch>& far) const;
};

}  // namespace groundlock
