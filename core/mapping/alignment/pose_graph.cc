#include "groundlock/core/mapping/alignment/pose_graph.h"

#include "groundlock/core/mapping/alignment/graph_problem.h"
#include "groundlock/core/mapping/course.h"
#include "groundlock/core/mapping/timing.h"

namespace groundlock {
namespace {

constexpr double kKnotSpacing = 6;  // camera heights
constexpr int kMaxRounds = 12;
constexpr size_t kFewFrames = 10;
constexpr double kSettled = 1.1;  // the factor by which a sigma may still change

std::optional<double> UsualOf(const std::vector<SurveyFrame>& frames, const Sequence& sequence,
                              std::optional<double> SurveyFrame::*sigma) {
  std::vector<double> stated;
  for (const size_t index : sequence.frames) {
    if (const std::optional<double> value = frames[index].*sigma) stated.push_back(*value);
  }
  if (stated.empty()) return std::nullopt;
  return QuantileOf(stated, 0.5);
}

// The part of `variance`, that of the difference between two passes, for which `own` answers.
double PartOfDisagreement(double variance, const PoseNoise& own, const PoseNoise& other) {
  const auto claimed = [&](const std::optional<double>& sigma) {
    return sigma ? *sigma * *sigma + 1e-12 : variance / 2;
  };
  const double mine = claimed(own.stated_m());
  const double theirs = claimed(other.stated_m());
  if (own.stated_m() && other.stated_m()) return variance * mine / (mine + theirs);
  // A pass that states nothing answers for the rest, and for no less than half.
  return own.stated_m() ? std::min(mine, variance / 2) : variance - std::min(theirs, variance / 2);
}

}  // namespace

PoseGraph::PoseGraph(const std::vector<SurveyFrame>& frames, const std::vector<Sequence>& sequences,
                     const MountError& mount_sigma, PairMeasurement PatchMatch::*measurement)
    : frames_(frames),
      sequences_(sequences),
      mount_prior_(mount_sigma),
      measurement_(measurement),
      sequence_of_(frames.size()),
      states_(frames.size()),
      placements_(frames.size()) {
  for (const Sequence& sequence : sequences) {
    for (const size_t index : sequence.frames) sequence_of_[index] = chains_.size();
    const double height_m = frames[sequence.frames.front()].camera.mount.height_m;
    const std::optional<double> metres = UsualOf(frames, sequence, &SurveyFrame::position_sigma_m);
    const std::optional<double> radians = UsualOf(frames, sequence, &SurveyFrame::yaw_sigma_rad);
    std::vector<Point> positions;
    positions.reserve(sequence.frames.size());
    for (const size_t i : sequence.frames)
      positions.push_back({frames[i].pose.x, frames[i].pose.y});
    const double rough_m = positions.size() > kFewFrames ? JitterOf(positions) : INFINITY;
    Chain& chain =
        chains_.emplace_back(Chain{.noise = PoseNoise(metres, radians, height_m, rough_m),
                                   .usual_sigma_m = metres.value_or(0),
                                   .usual_sigma_rad = radians.value_or(0),
                                   .knots = {Knot()},
                                   .mount_sigma = mount_sigma});
    chain.frames_in_memory = static_cast<double>(positions.size()) *
                             std::min(1.0, kBiasMemory / (sequence.travelled_m.back() + height_m));
    // The last knot lies beyond the last frame.
    for (const double travelled : sequence.travelled_m) {
      if (travelled >= chain.knots.back().travelled_m) {
        chain.knots.push_back({travelled + kKnotSpacing * height_m});
      }
    }
  }
  from_fix_m_ = DistancesFrom([&](size_t frame) { return !HasLostFix(frame); });
  from_revisit_m_.assign(frames.size(), INFINITY);
}

void PoseGraph::Adjust(const std::vector<Link>& links) {
  if (links.empty()) return;
  const bool joins =
      !joined_ && std::ranges::any_of(links, [](const Link& link) { return link.pair.revisit; });
  if (joins) {
    joined_ = true;
    for (Chain& chain : chains_) chain.wanders_plainly = chain.noise.WandersPlainly();
    MeasureDisagreement(links);
    for (Chain& chain : chains_) chain.noise.Loosen();
  }
  FreeRevisitedKnots(links);
  std::vector<bool> revisited(frames_.size());
  for (const auto& [pair, match] : links) {
    if (!pair.revisit) continue;
    revisited[pair.second] = revisited[pair.map_origin ? pair.second : pair.first] = true;
  }
  from_revisit_m_ = DistancesFrom([&](size_t frame) { return revisited[frame]; });
  for (int round = 0; round < kMaxRounds; ++round) {
    Problem problem(*this, links, /*trusting=*/round == 0);
    problem.Solve();
    const std::optional<Problem::Evidence> evidence = problem.Assess();
    if (!evidence) return;
    AllowForBridges();
    MeasureDisagreement(links);
    double change = 1;
    for (size_t i = 0; i < chains_.size(); ++i) {
      change = std::max(change, chains_[i].noise.Update((*evidence)[i]));
    }
    if (round > 0 && change < kSettled) return;
  }
}

std::vector<std::pair<FaultEstimate, FaultEstimate>> PoseGraph::ProbeFaults(
    const std::vector<Link>& links) {
  // The stated poses' jitter would pass for changes of speed, so the rates are the adjusted ones'.
  Problem(*this, links, /*trusting=*/true).Solve();
  rates_.resize(frames_.size());
  times_.resize(frames_.size());
  for (const Sequence& sequence : sequences_) {
    std::vector<Pose> poses;
    poses.reserve(sequence.frames.size());
    for (const size_t index : sequence.frames) poses.push_back(CameraPoseOf(index));
    const std::vector<double> times = TimesOf(frames_, sequence);
    const std::vector<Pose> rates = RatesOf(poses, times);
    for (size_t i = 0; i < poses.size(); ++i) {
      rates_[sequence.frames[i]] = rates[i];
      times_[sequence.frames[i]] = times[i];
    }
  }
  Adjust(links);
  std::vector<std::pair<FaultEstimate, FaultEstimate>> faults;
  faults.reserve(chains_.size());
  for (const Chain& chain : chains_) {
    faults.push_back({{chain.faults[kClock], chain.fault_sigmas[kClock]},
                      {chain.faults[kFocal], chain.fault_sigmas[kFocal]}});
  }
  return faults;
}

// A turn moves the image by the focal length times its angle, unless the camera looks down.
double PoseGraph::FocalTurn(const FramePair& pair) const {
  constexpr double kLongestStep = 2;  // seconds
  if (rates_.empty() || times_[pair.second] - times_[pair.first] > kLongestStep) return 0;
  const double level = std::cos(frames_[pair.second].camera.mount.pitch_rad);
  return level * level * (rates_[pair.first].yaw + rates_[pair.second].yaw) / 2 *
         (times_[pair.second] - times_[pair.first]);
}

// A receiver that states many times its usual sigma has lost its fix, and its usual noise says
// nothing of what it does then.
bool PoseGraph::HasLostFix(size_t frame) const {
  constexpr double kLostFix = 4;
  return RelativeSigma(frames_[frame].position_sigma_m,
                       chains_[sequence_of_[frame]].usual_sigma_m) >= kLostFix;
}

std::vector<double> PoseGraph::DistancesFrom(const std::function<bool(size_t)>& holds) const {
  std::vector<double> distances_m(frames_.size(), INFINITY);
  for (const auto& [members, travelled_m] : sequences_) {
    for (const bool forwards : {true, false}) {
      double last_m = INFINITY;
      for (size_t step = 0; step < members.size(); ++step) {
        const size_t i = forwards ? step : members.size() - 1 - step;
        if (holds(members[i])) last_m = travelled_m[i];
        double& nearest_m = distances_m[members[i]];
        nearest_m = std::min(nearest_m, std::abs(travelled_m[i] - last_m));
      }
    }
  }
  return distances_m;
}

// The frames of a stretch without a fix share its error, so each counts for less.
PoseGraph::Trust PoseGraph::TrustIn(size_t frame) const {
  const SurveyFrame& stated = frames_[frame];
  const Chain& chain = chains_[sequence_of_[frame]];
  if (!HasLostFix(frame)) {
    return {RelativeSigma(stated.position_sigma_m, chain.usual_sigma_m), stated.doubt_m};
  }
  return {1, std::hypot(stated.doubt_m,
                        stated.position_sigma_m.value_or(0) * std::sqrt(chain.frames_in_memory))};
}

// The graph is too sure in two ways. It averages away a bias that wanders fast, although a slow one
// may lie beneath, which only another visit shows. And without a fix, a frame hangs on a chain of
// matches, whose errors on a real road are alike from one to the next.
PlacementError PoseGraph::PlacementOf(size_t frame) const {
  constexpr double kMatchDrift = 0.04;  // of the distance
  PlacementError placement = placements_[frame];
  const PoseNoise& noise = chains_[sequence_of_[frame]].noise;
  if (noise.stated_m()) {
    const double unseen = std::sqrt(1 - std::exp(-2 * from_revisit_m_[frame] / kBiasMemory));
    placement.position_m =
        std::max(placement.position_m, unseen * noise.bias_m() * TrustIn(frame).scale);
  }
  if (HasLostFix(frame)) {
    placement.position_m =
        std::min(std::hypot(placement.position_m, kMatchDrift * from_fix_m_[frame]),
                 frames_[frame].position_sigma_m.value_or(0));
  }
  return placement;
}

// A second visit shows the bias only where it is. Elsewhere a free bias would take up the drift of
// the matches, and stretch the road by it. A map's fringe is stretched itself, so it frees a knot
// only where no other is near.
void PoseGraph::FreeRevisitedKnots(const std::vector<Link>& links) {
  for (Chain& chain : chains_) {
    for (Knot& knot : chain.knots) knot.free = chain.wanders_plainly;
  }
  const auto free_knot = [&](size_t frame, double clear_m) {
    const Sequence& sequence = sequences_[sequence_of_[frame]];
    const double at_m = sequence.travelled_m[std::ranges::lower_bound(sequence.frames, frame) -
                                             sequence.frames.begin()];
    std::vector<Knot>& knots = chains_[sequence_of_[frame]].knots;
    const auto beyond = [&](double metres) {
      return std::ranges::upper_bound(knots, metres, {}, &Knot::travelled_m);
    };
    if (std::any_of(beyond(at_m - clear_m), beyond(at_m + clear_m), std::mem_fn(&Knot::free)))
      return;
    const auto after = beyond(at_m);
    after[after->travelled_m + after[-1].travelled_m < 2 * at_m ? 0 : -1].free = true;
  };
  for (const auto& [pair, match] : links) {
    if (!pair.revisit || pair.in_fringe) continue;
    free_knot(pair.second, 0);
    if (!pair.map_origin) free_knot(pair.first, 0);
  }
  for (const auto& [pair, match] : links) {
    if (pair.in_fringe) free_knot(pair.second, kBiasMemory / 2);
  }
  // With no second visit, PoseNoise holds the whole bias still.
  for (Chain& chain : chains_) {
    if (std::ranges::any_of(chain.knots, &Knot::free)) continue;
    for (Knot& knot : chain.knots) knot.free = true;
  }
}

// The problem takes a bridge to be exact. Its error counts only as far as the bias is known at all.
void PoseGraph::AllowForBridges() {
  for (size_t s = 0; s < chains_.size(); ++s) {
    const Sequence& sequence = sequences_[s];
    const Chain& chain = chains_[s];
    auto after = chain.knots.begin() + 1;
    for (size_t i = 0; i < sequence.frames.size(); ++i) {
      while (after->travelled_m <= sequence.travelled_m[i]) ++after;
      const Knot& before = after[-1];
      const double share = (sequence.travelled_m[i] - before.travelled_m) /
                           (after->travelled_m - before.travelled_m);
      const size_t frame = sequence.frames[i];
      const double bias_m = chain.noise.bias_m() * TrustIn(frame).scale;
      double& sigma_m = placements_[frame].position_m;
      const double known = std::max(0.0, bias_m * bias_m - sigma_m * sigma_m);
      sigma_m =
          std::sqrt(sigma_m * sigma_m + known * std::lerp(before.bridged, after->bridged, share));
    }
  }
}

// Compares the stated step between two visits with the one that their match shows, headings aside.
void PoseGraph::MeasureDisagreement(const std::vector<Link>& links) {
  std::vector<std::vector<double>> squares(chains_.size());
  for (const auto& [pair, match] : links) {
    if (!pair.revisit || !match.pinned) continue;
    const Pose first = pair.map_origin ? *pair.map_origin : CameraPoseOf(pair.first);
    const Pose seen = Compose(first, MotionOf(match.road.geometry));
    const Pose stated = CameraPose(frames_[pair.second]);
    const State moved = pair.map_origin ? State() : states_[pair.first];
    const double variance = (std::pow(seen.x - moved[kEast] - stated.x, 2) +
                             std::pow(seen.y - moved[kNorth] - stated.y, 2)) /
                            2;
    // A map stays where it is, so the pass answers for both.
    const size_t second = sequence_of_[pair.second];
    if (pair.map_origin) {
      squares[second].push_back(variance);
      continue;
    }
    const size_t other = sequence_of_[pair.first];
    const double part = PartOfDisagreement(variance, chains_[second].noise, chains_[other].noise);
    squares[second].push_back(part);
    squares[other].push_back(variance - part);
  }
  for (size_t i = 0; i < chains_.size(); ++i) {
    if (squares[i].empty()) continue;
    const double most = 10 * QuantileOf(squares[i], 0.5);  // a false match must not set it
    double sum = 0;
    for (const double square : squares[i]) sum += std::min(square, most);
    chains_[i].noise.SetDisagreement(std::sqrt(sum / static_cast<double>(squares[i].size())));
  }
}

Pose PoseGraph::CameraPoseOf(size_t frame) const {
  const Pose stated = CameraPose(frames_[frame]);
  const State& state = states_[frame];
  return {stated.x + state[kEast], stated.y + state[kNorth], WrapAngle(stated.yaw + state[kYaw])};
}

SurveyFrame PoseGraph::Adjusted(size_t frame) const {
  SurveyFrame adjusted = frames_[frame];
  const State& state = states_[frame];
  if (std::ranges::count(state, 0) == kFrameAxes) return adjusted;
  Mount& mount = adjusted.camera.mount;
  adjusted.pose = Compose(CameraPoseOf(frame), Between(GroundFrame(mount), {}));
  mount = Tilted(mount, state[kPitch], state[kRoll]);
  mount.height_m *= std::exp(state[kRise]);
  return adjusted;
}

Pose PoseGraph::FirstPose(const FramePair& pair) const {
  return pair.map_origin ? *pair.map_origin : CameraPose(frames_[pair.first]);
}

PairGeometry PoseGraph::Predict(const FramePair& pair) const {
  const Pose first = FirstPose(pair);
  const State moved = pair.map_origin ? State() : states_[pair.first];
  return PairOf(Between(first, CameraPose(frames_[pair.second])), first.yaw, moved.data(),
                states_[pair.second].data());
}

bool PoseGraph::Rejects(const Link& link) const {
  const PairMeasurement& measured = link.match.*measurement_;
  PairGeometry miss = Predict(link.pair) - measured.geometry;
  miss[kPairYaw] = WrapAngle(miss[kPairYaw]);
  const PoseNoise& noise = chains_[sequence_of_[link.pair.second]].noise;
  return (measured.whitening * miss - measured.offset).norm() >
         2 * kLinkOutlier * noise[link.pair.revisit ? kRevisitMatch : kNextMatch];
}

MountError PoseGraph::mount_error(size_t sequence) const {
  const auto [yaw, pitch, roll, rise] = chains_[sequence].mount;
  return {yaw, pitch, roll, rise};
}

}  // namespace groundlock
