// One round of the pose graph: its least-squares problem at the present estimate of the noise.
#pragma once

#include <ceres/problem.h>

#include <optional>
#include <vector>

#include "groundlock/core/mapping/alignment/graph_costs.h"
#include "groundlock/core/mapping/alignment/pose_graph.h"

namespace groundlock {

// A link whose whitened residual is longer than this hardly counts.
constexpr double kLinkOutlier = 6;

// A frame's stated sigma over its sequence's usual one.
inline double RelativeSigma(std::optional<double> own, double usual) {
  return own && usual > 0 ? std::clamp(*own / usual, 0.01, 100.0) : 1;
}

class PoseGraph::Problem {
 public:
  using Evidence = std::vector<std::array<NoiseEvidence, kNoiseKinds>>;  // by sequence

  // With `trusting`, links keep their pull however far the solution is from them.
  Problem(PoseGraph& graph, const std::vector<Link>& links, bool trusting);

  // Moves the graph's unknowns.
  void Solve();
  // Gives the graph its placements and its sigmas. Nothing if the problem is singular.
  std::optional<Evidence> Assess();

 private:
  // Whose noise a residual tells of; kNoiseKinds for nobody's.
  struct Source {
    size_t sequence;
    NoiseKind kind;
  };

  void AddFrames(size_t sequence);
  void AddPositionBias(size_t sequence);
  // One of `behind` and `ahead` may be null.
  void AddBridge(size_t sequence, Knot* behind, Knot& knot, Knot* ahead);
  void AddYawAndRiseBias(size_t sequence);
  void AddMount(size_t sequence);
  void AddFaults(size_t sequence);
  void AddLink(const Link& link, bool trusting);
  void Note(size_t sequence, std::initializer_list<NoiseKind> kinds);

  PoseGraph& graph_;
  ceres::Problem problem_;
  State map_state_{};
  std::vector<Source> sources_;  // of each residual, in the order added
};

}  // namespace groundlock
