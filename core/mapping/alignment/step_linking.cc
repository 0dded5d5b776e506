#include "groundlock/core/mapping/alignment/step_linking.h"

#include "groundlock/core/mapping/alignment/pair_matcher.h"
#include "groundlock/core/mapping/alignment/pairing.h"
#include "groundlock/core/mapping/alignment/pose_graph.h"
#include "groundlock/core/mapping/alignment/receiver_steps.h"
#include "groundlock/core/mapping/timing.h"
#include "groundlock/core/validation/field_checks.h"

namespace groundlock {
namespace {

constexpr double kWideYaw = Radians(10);
constexpr int kMostMendings = 4;

// A real road bends the matches in ways that last for many frames, and that go with braking and
// turning. So the graph's sigma of a fault is doubled, and no drive shows one better than this.
constexpr double kBestClock = 0.005;  // seconds
constexpr double kBestFocal = 0.02;

PairGeometry GeometryOf(const Pose& motion) {
  PairGeometry geometry = PairGeometry::Zero();
  SetMotion(motion, geometry);
  return geometry;
}

Pose StatedStep(const std::vector<SurveyFrame>& frames, const FramePair& pair) {
  return Between(CameraPose(frames[pair.first]), CameraPose(frames[pair.second]));
}

// A window that a few samples show to be wide enough.
absl::StatusOr<MatchWindow> StepWindow(const std::vector<SurveyFrame>& frames,
                                       const PairMatcher& matcher,
                                       const std::vector<FramePair>& pairs, double tilt_sigma_rad) {
  constexpr size_t kSamples = 16;
  if (pairs.empty()) return MatchWindow();
  const TileGrid& grid = matcher.grids()[pairs.front().second];
  const MatchWindow wide = {kWideShift * DepthOf(grid), kWideYaw, tilt_sigma_rad};
  std::vector<MatchTask> tasks;
  const size_t count = std::min(kSamples, pairs.size());
  for (size_t i = 0; i < count; ++i) {
    const FramePair& pair = pairs[(2 * i + 1) * pairs.size() / (2 * count)];
    tasks.push_back({pair, GeometryOf(StatedStep(frames, pair)), wide});
  }
  const absl::StatusOr<std::vector<Link>> links = matcher.Match(tasks, {});
  GROUNDLOCK_RETURN_IF_ERROR(links.status());
  std::vector<double> shifts;
  std::vector<double> turns;
  const Pose centre = {CentreOf(grid).x, CentreOf(grid).y};
  for (const auto& [pair, match] : *links) {
    const Pose seen = MotionOf(match.lane.geometry);
    const Pose stated = StatedStep(frames, pair);
    if (match.pinned) shifts.push_back(Distance(Compose(seen, centre), Compose(stated, centre)));
    turns.push_back(std::abs(seen.yaw - stated.yaw));
  }
  if (4 * shifts.size() < count) return wide;
  return MatchWindow{
      std::min(wide.shift_m, kNarrowShift * DepthOf(grid) + 3 * QuantileOf(shifts, 0.6)),
      std::min(wide.yaw_rad, 5 * QuantileOf(turns, 0.6)), tilt_sigma_rad};
}

// Bare lines match as well a lane to the side, and nothing along the road gives such a match away.
void DropLaneSkips(const std::vector<SurveyFrame>& frames, const SuspectSteps& suspects,
                   std::vector<Link>& links) {
  const auto aside_m = [&](const Link& link) {
    const Pose guess = suspects[link.pair.second].value_or(StatedStep(frames, link.pair));
    const Pose seen = MotionOf(link.match.lane.geometry);
    const Pose turn = {0, 0, frames[link.pair.first].camera.mount.yaw_rad};
    return std::abs(Transform(turn, {seen.x - guess.x, seen.y - guess.y}).y);
  };
  std::vector<double> asides_m;
  std::ranges::transform(links, std::back_inserter(asides_m), aside_m);
  const double most_m = frames.front().camera.mount.height_m + 4 * QuantileOf(asides_m, 0.5);
  std::erase_if(links,
                [&](const Link& link) { return !link.match.pinned && aside_m(link) > most_m; });
}

// A match that stands still while the vehicle is well under way is of something fixed to the
// camera. If nearly all do, they are kept, so that the survey is refused for it.
void DropStandingLinks(const std::vector<SurveyFrame>& frames, std::vector<Link>& links) {
  constexpr size_t kAround = 5;
  const auto stands = [&](const Link& link) {
    const size_t first = link.pair.first - std::min(link.pair.first, kAround);
    const size_t last = std::min(link.pair.second + kAround, frames.size() - 1);
    const double step_m = std::min(Distance(frames[first].pose, frames[last].pose) / (last - first),
                                   Distance(StatedStep(frames, link.pair), {}));
    return link.match.pinned && step_m > frames[first].camera.mount.height_m / 3 &&
           Distance(MotionOf(link.match.lane.geometry), {}) < step_m / 10;
  };
  if (std::ranges::count_if(links, stands) < 0.95 * links.size()) std::erase_if(links, stands);
}

// A suspect step is matched both where it is stated and where its neighbours suggest.
absl::StatusOr<std::vector<Link>> MatchSteps(const std::vector<SurveyFrame>& frames,
                                             const Sequence& sequence, const SuspectSteps& suspects,
                                             const PairMatcher& matcher, double tilt_sigma_rad,
                                             const SurveyProgress& progress) {
  const std::vector<FramePair> pairs = NextPairs({sequence});
  const absl::StatusOr<MatchWindow> window = StepWindow(frames, matcher, pairs, tilt_sigma_rad);
  GROUNDLOCK_RETURN_IF_ERROR(window.status());
  std::vector<MatchTask> tasks;
  for (size_t i = 0; i < pairs.size(); ++i) {
    tasks.push_back({pairs[i], GeometryOf(StatedStep(frames, pairs[i])), *window});
    if (const std::optional<Pose>& usual = suspects[i + 1]) {
      tasks.push_back({pairs[i], GeometryOf(*usual), *window});
    }
  }
  const absl::StatusOr<std::vector<Link>> found = matcher.Match(tasks, progress);
  GROUNDLOCK_RETURN_IF_ERROR(found.status());
  std::vector<Link> links;
  for (const Link& link : *found) {
    if (links.empty() || links.back().pair.second != link.pair.second) links.push_back(link);
    if (link.match.agreement > links.back().match.agreement) links.back() = link;
  }
  DropStandingLinks(frames, links);
  DropLaneSkips(frames, suspects, links);
  return links;
}

// By the slope of the stated turns over those seen, which are the less noisy.
bool TurnsTheOtherWay(const std::vector<SurveyFrame>& frames, const std::vector<Link>& links) {
  constexpr double kLeastPairs = 6;
  double seen_squares = 1e-12;
  double stated_squares = 0;
  double products = 0;
  for (const auto& [pair, match] : links) {
    const double seen = match.lane.geometry[kPairYaw];
    const double stated = StatedStep(frames, pair).yaw;
    seen_squares += seen * seen;
    stated_squares += stated * stated;
    products += seen * stated;
  }
  const auto count = static_cast<double>(links.size());
  const double slope = products / seen_squares;
  const double variance = (stated_squares - slope * products) / count / seen_squares;
  return count >= kLeastPairs && slope < -0.5 && slope * slope > 25 * variance;
}

FaultEstimate OnRealRoads(const FaultEstimate& probed, double best) {
  return {probed.value, std::hypot(2 * probed.sigma, best)};
}

// To a camera that looks ahead, a focal length that is too long also makes each step too long, as a
// height that is too great does. Where the turns agree, that is a second measurement.
FaultEstimate WithHeight(const FaultEstimate& turns, const std::vector<SurveyFrame>& frames,
                         const PoseGraph& graph, double height_sigma) {
  const double level = std::cos(2 * frames.front().camera.mount.pitch_rad);
  if (level < 0.5 || turns.sigma > 2 * kFocalShownBelow) return turns;
  std::vector<double> stretches;
  stretches.reserve(frames.size());
  for (size_t i = 0; i < frames.size(); ++i) {
    stretches.push_back(
        std::log(frames[i].camera.mount.height_m / graph.Adjusted(i).camera.mount.height_m));
  }
  const FaultEstimate steps = {QuantileOf(stretches, 0.5) / level,
                               std::hypot(height_sigma, kBestFocal / 2) / level};
  const double apart = std::abs(steps.value - turns.value);
  // Turns that are as near to no fault as to the steps' leave the height to blame.
  if (apart > 3 * std::hypot(steps.sigma, turns.sigma) ||
      (std::abs(steps.value) > 3 * steps.sigma &&
       std::abs(turns.value) < std::max(apart, 2 * turns.sigma))) {
    return turns;
  }
  const double share = std::pow(turns.sigma / std::hypot(turns.sigma, steps.sigma), 2);
  return {std::lerp(turns.value, steps.value, share), steps.sigma * std::sqrt(share)};
}

// Takes in what is left of a fault, and returns how much more of it to take out.
double MoreOf(const FaultEstimate& left, const std::optional<double>& stated, double shown_below,
              FaultEstimate& fault) {
  const double taken = fault.mended ? fault.value : 0;
  const double sigma = left.sigma;
  if (fault.mended && std::abs(left.value) < sigma / 2 && sigma < 2 * shown_below) {
    fault.sigma = sigma;
    return 0;
  }
  // A wide sigma means that no such fault explains the matches, however many sigmas it comes to.
  const double total = taken + left.value;
  const double sigmas = sigma > 2 * shown_below ? 10 : fault.mended ? 2 : 3;
  fault = {total, sigma, std::abs(total) > sigmas * sigma && stated != 0.0};
  return fault.mended ? left.value : -taken;
}

// One sequence, as a survey of its own.
class StepLinker {
 public:
  StepLinker(std::vector<SurveyFrame> frames, const AlignmentOptions& options)
      : stated_(std::move(frames)), sequences_(SequencesOf(stated_)), options_(options) {}

  // Another focal length gives other patches, so those are matched again.
  absl::StatusOr<LinkedSteps> Run(const ImageLoader& load, const SurveyProgress& progress) {
    const SuspectSteps suspects = FindSuspectSteps(stated_, sequence());
    for (int round = 1;; ++round) {
      const absl::StatusOr<PairMatcher> matcher = PairMatcher::Create(stated_, load, nullptr);
      GROUNDLOCK_RETURN_IF_ERROR(matcher.status());
      absl::StatusOr<std::vector<Link>> links =
          MatchSteps(stated_, sequence(), suspects, *matcher, options_.tilt_sigma_rad,
                     round == 1 ? progress : SurveyProgress());
      GROUNDLOCK_RETURN_IF_ERROR(links.status());
      faults_.mirrored = TurnsTheOtherWay(stated_, *links);
      if (faults_.mirrored || links->empty()) return LinkedSteps{stated_, *links, {faults_}};

      std::vector<SurveyFrame> frames = stated_;
      std::vector<const Link*> steps(frames.size());
      for (const Link& link : *links) steps[link.pair.second] = &link;
      faults_.findings = MendSteps(sequence(), suspects, steps, frames);
      const FaultEstimate left = MendClock(ClearOfSteps(*links, suspects), frames);
      const double longer = round < kMostMendings ? MoreOf(left, options_.focal_sigma,
                                                           kFocalShownBelow, faults_.focal)
                                                  : 0;
      if (longer == 0) return LinkedSteps{std::move(frames), *std::move(links), {faults_}};
      for (SurveyFrame& frame : stated_) {
        frame.camera.intrinsics.fx /= std::exp(longer);
        frame.camera.intrinsics.fy /= std::exp(longer);
      }
    }
  }

 private:
  const Sequence& sequence() const { return sequences_.front(); }

  // What is left of a mended step would pass for a change of speed, as far as rates are smoothed.
  std::vector<Link> ClearOfSteps(std::vector<Link> links, const SuspectSteps& suspects) const {
    const std::vector<double> times = TimesOf(stated_, sequence());
    std::erase_if(links, [&](const Link& link) {
      const auto at = [&](double time) {
        return suspects.begin() + (std::ranges::lower_bound(times, time) - times.begin());
      };
      return std::any_of(at(times[link.pair.second] - kRateWindow),
                         at(times[link.pair.second] + kRateWindow),
                         [](const std::optional<Pose>& usual) { return usual.has_value(); });
    });
    return links;
  }

  // Returns what the links say of the focal length.
  FaultEstimate MendClock(const std::vector<Link>& links, std::vector<SurveyFrame>& frames) {
    const std::vector<SurveyFrame> unmended = frames;
    faults_.clock = {};
    for (int round = 1;; ++round) {
      // Headings that are worse than stated would be explained by a fault that is not there.
      std::vector<SurveyFrame> loose = frames;
      for (SurveyFrame& frame : loose) frame.yaw_sigma_rad.reset();
      PoseGraph graph(loose, sequences_, options_.mount_sigma, &PatchMatch::lane);
      const auto [clock, focal] = graph.ProbeFaults(links).front();
      if (round == kMostMendings || !IsTimed(frames, sequence()) ||
          MoreOf(OnRealRoads(clock, kBestClock), options_.clock_sigma_s, kClockShownBelow,
                 faults_.clock) == 0) {
        return WithHeight(OnRealRoads(focal, kBestFocal), frames, graph, options_.mount_sigma.rise);
      }
      frames = unmended;
      if (faults_.clock.mended) Retime(sequence(), faults_.clock.value, frames);
    }
  }

  std::vector<SurveyFrame> stated_;
  std::vector<Sequence> sequences_;
  const AlignmentOptions& options_;
  SequenceFaults faults_;
};

}  // namespace

absl::StatusOr<LinkedSteps> LinkSteps(const std::vector<SurveyFrame>& frames,
                                      const ImageLoader& load, const AlignmentOptions& options,
                                      const SurveyProgress& progress) {
  GROUNDLOCK_RETURN_IF_ERROR(PairMatcher::Create(frames, load, nullptr).status());
  LinkedSteps all = {frames};
  double done = 0;
  for (const Sequence& sequence : SequencesOf(frames)) {
    const std::vector<size_t>& members = sequence.frames;
    std::vector<SurveyFrame> own;
    own.reserve(members.size());
    for (const size_t index : members) own.push_back(frames[index]);
    const double before = std::exchange(done, done + 1.0 * members.size() / frames.size());
    absl::StatusOr<LinkedSteps> linked =
        StepLinker(std::move(own), options)
            .Run([&](size_t i) { return load(members[i]); }, PartOf(progress, before, done));
    GROUNDLOCK_RETURN_IF_ERROR(linked.status());
    for (size_t i = 0; i < members.size(); ++i) all.frames[members[i]] = linked->frames[i];
    for (const auto& [pair, match] : linked->links) {
      all.links.push_back({{members[pair.first], members[pair.second]}, match});
    }
    for (Finding& finding : all.faults.emplace_back(linked->faults.front()).findings) {
      finding.first = members[finding.first];
      finding.last = members[finding.last];
    }
  }
  return all;
}

}  // namespace groundlock
