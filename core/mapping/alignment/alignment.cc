#include "groundlock/core/mapping/alignment/alignment.h"

#include <set>

#include "groundlock/core/mapping/alignment/map_fringe.h"
#include "groundlock/core/mapping/alignment/pair_matcher.h"
#include "groundlock/core/mapping/alignment/pairing.h"
#include "groundlock/core/mapping/alignment/pose_graph.h"
#include "groundlock/core/validation/field_checks.h"

namespace groundlock {
namespace {

// Half-widths of the windows, in patch depths (9 m for a car) and radians.
constexpr double kWideShift = 0.6;
constexpr double kWideYaw = Radians(10);
constexpr double kNarrowShift = 0.05;
constexpr double kRevisitYaw = Radians(3);

// In patch depths: how often visits are searched for each other, and how often matched once joined.
constexpr double kSearchSpacing = 0.5;
constexpr double kJoinSpacing = 0.15;

class Aligner {
 public:
  Aligner(const std::vector<SurveyFrame>& frames, const PairMatcher& matcher,
          const AlignmentOptions& options)
      : frames_(frames),
        matcher_(matcher),
        options_(options),
        sequences_(SequencesOf(frames)),
        graph_(frames, sequences_, options.mount_sigma, &PatchMatch::lane) {}

  // Each frame with the one before, in a window that a few samples show to be wide enough.
  absl::Status LinkSteps(const SurveyProgress& progress) {
    std::vector<MatchTask> tasks;
    for (const Sequence& sequence : sequences_) {
      const std::vector<FramePair> pairs = NextPairs({sequence});
      const absl::StatusOr<MatchWindow> window = StepWindow(pairs);
      if (!window.ok()) return window.status();
      for (const FramePair& pair : pairs) tasks.push_back({pair, graph_.Predict(pair), *window});
    }
    const absl::StatusOr<std::vector<Link>> links = matcher_.Match(tasks, progress);
    if (links.ok()) Adjust(*links);
    return links.status();
  }

  // Visits to one place are as far apart as their receivers' biases, so they are searched widely.
  absl::Status JoinVisits(const SurveyProgress& progress) {
    std::vector<MatchTask> tasks;
    for (const FramePair& pair : Revisits(kSearchSpacing)) {
      const double stated =
          std::hypot(frames_[pair.second].position_sigma_m.value_or(0), FirstSigma(pair));
      const double shift = std::clamp(3 * stated, kWideShift * Depth(pair), 1.2 * Depth(pair));
      tasks.push_back({pair, graph_.Predict(pair), {shift, kRevisitYaw, options_.tilt_sigma_rad}});
    }
    const absl::StatusOr<std::vector<Link>> links = matcher_.Match(tasks, progress);
    if (links.ok()) Adjust(Corroborated(*links));
    return links.status();
  }

  // With the poses now close, a narrow window serves for more pairs, and for those that failed.
  absl::Status Tighten(const SurveyProgress& progress) {
    std::erase_if(links_, [&](const Link& link) { return graph_.Rejects(link); });
    std::set<size_t> stepped;
    bool joined = false;
    for (const auto& [pair, match] : links_) {
      if (!pair.revisit) stepped.insert(pair.second);
      joined |= pair.revisit;
    }
    std::vector<FramePair> pairs = NextPairs(sequences_);
    std::erase_if(pairs, [&](const FramePair& pair) { return stepped.contains(pair.second); });
    std::ranges::copy(StridePairs(CurrentLayout()), std::back_inserter(pairs));
    if (joined) std::ranges::copy(Revisits(kJoinSpacing), std::back_inserter(pairs));
    std::ranges::stable_sort(pairs, {}, &FramePair::second);

    std::vector<MatchTask> tasks;
    tasks.reserve(pairs.size());
    for (const FramePair& pair : pairs) {
      tasks.push_back({pair,
                       graph_.Predict(pair),
                       {kNarrowShift * Depth(pair), 0, 0.6 * options_.tilt_sigma_rad}});
    }
    const absl::StatusOr<std::vector<Link>> links = matcher_.Match(tasks, progress);
    if (links.ok()) Adjust(*links);
    return links.status();
  }

  Alignment Result() const {
    Alignment result = Unaligned(frames_);
    result.tried = true;
    std::vector<const Link*> steps(frames_.size());
    for (const Link& link : links_) {
      const auto& [pair, match] = link;
      if (!pair.revisit && match.pinned && steps[pair.second] == nullptr)
        steps[pair.second] = &link;
      if (graph_.Rejects(link)) continue;
      for (const size_t index : {pair.map_origin ? pair.second : pair.first, pair.second}) {
        result.details[index].matched = true;
        result.details[index].pinned |= match.pinned;
        result.details[index].revisited |= pair.revisit;
      }
    }
    for (size_t s = 0; s < sequences_.size(); ++s) Describe(s, steps, result);
    if (options_.map != nullptr) RelateToMap(result);
    FitPlanes(result.frames);
    return result;
  }

 private:
  // The lane places the frames best, but the map is sharpest in the plane of the whole road. So
  // with the positions held, the attitudes and heights are solved again from all of each match.
  void FitPlanes(std::vector<SurveyFrame>& adjusted) const {
    constexpr double kHeld = 0.005;  // camera heights
    std::vector<SurveyFrame> held = frames_;
    for (size_t i = 0; i < held.size(); ++i) {
      held[i].pose = adjusted[i].pose;
      held[i].position_sigma_m = kHeld * held[i].camera.mount.height_m;
    }
    std::vector<Link> links;
    std::ranges::copy_if(links_, std::back_inserter(links),
                         [&](const Link& link) { return !graph_.Rejects(link); });
    PoseGraph planes(held, sequences_, options_.mount_sigma, &PatchMatch::road);
    planes.Adjust(links);
    for (size_t i = 0; i < held.size(); ++i) {
      const SurveyFrame fitted = planes.Adjusted(i);
      adjusted[i].pose = fitted.pose;
      adjusted[i].camera.mount = fitted.camera.mount;
    }
  }

  void RelateToMap(Alignment& result) const {
    const Layout layout = CurrentLayout();
    std::vector<bool*> joins(frames_.size());
    for (SequenceAlignment& summary : result.sequences) {
      for (const size_t i : summary.sequence.frames) {
        joins[i] = &summary.joins_map;
        result.details[i].over_map = HasData(*options_.map, layout.CentreOfView(i));
      }
    }
    // Each round reaches the sequences that are one link further from the map.
    for (size_t round = 0; round < sequences_.size(); ++round) {
      for (const Link& link : links_) {
        const FramePair& pair = link.pair;
        if (!pair.revisit || graph_.Rejects(link)) continue;
        if (pair.map_origin || *joins[pair.first]) *joins[pair.second] = true;
        if (!pair.map_origin && *joins[pair.second]) *joins[pair.first] = true;
      }
    }
  }

  double Depth(const FramePair& pair) const { return DepthOf(matcher_.grids()[pair.second]); }

  double FirstSigma(const FramePair& pair) const {
    if (!pair.map_origin) return frames_[pair.first].position_sigma_m.value_or(0);
    return options_.map->PlacementAt({pair.map_origin->x, pair.map_origin->y}).position_m;
  }

  Layout CurrentLayout() const {
    Layout layout{sequences_, matcher_.grids()};
    for (size_t i = 0; i < frames_.size(); ++i) layout.cameras.push_back(graph_.CameraPoseOf(i));
    return layout;
  }

  std::vector<FramePair> Revisits(double spacing) const {
    const Layout layout = CurrentLayout();
    std::vector<FramePair> pairs = RevisitPairs(layout, spacing);
    if (options_.map != nullptr) {
      std::ranges::copy(MapPairs(layout, *options_.map, spacing), std::back_inserter(pairs));
    }
    return pairs;
  }

  // How far `link` moves its second frame's view from where the graph has it, on the map's axes.
  Point Surprise(const Link& link) const {
    const FramePair& pair = link.pair;
    const Pose first = pair.map_origin ? *pair.map_origin : graph_.CameraPoseOf(pair.first);
    const Point centre = CentreOf(matcher_.grids()[pair.second]);
    const Point seen = Transform(Compose(first, MotionOf(link.match.lane.geometry)), centre);
    const Point expected = Transform(Compose(first, MotionOf(graph_.Predict(pair))), centre);
    return {seen.x - expected.x, seen.y - expected.y};
  }

  absl::StatusOr<MatchWindow> StepWindow(const std::vector<FramePair>& pairs) const {
    constexpr size_t kSamples = 16;
    if (pairs.empty()) return MatchWindow();
    const double depth = Depth(pairs.front());
    const MatchWindow wide = {kWideShift * depth, kWideYaw, options_.tilt_sigma_rad};
    std::vector<MatchTask> tasks;
    const size_t count = std::min(kSamples, pairs.size());
    for (size_t i = 0; i < count; ++i) {
      const FramePair& pair = pairs[(2 * i + 1) * pairs.size() / (2 * count)];
      tasks.push_back({pair, graph_.Predict(pair), wide});
    }
    const absl::StatusOr<std::vector<Link>> links = matcher_.Match(tasks, {});
    if (!links.ok()) return links.status();
    std::vector<double> shifts;
    std::vector<double> turns;
    for (const Link& link : *links) {
      const Point surprise = Surprise(link);
      if (link.match.pinned) shifts.push_back(std::hypot(surprise.x, surprise.y));
      turns.push_back(
          std::abs(link.match.lane.geometry[kPairYaw] - graph_.Predict(link.pair)[kPairYaw]));
    }
    if (4 * shifts.size() < count) return wide;
    return MatchWindow{std::min(wide.shift_m, kNarrowShift * depth + 3 * QuantileOf(shifts, 0.6)),
                       std::min(wide.yaw_rad, 5 * QuantileOf(turns, 0.6)), wide.tilt_sigma_rad};
  }

  // A wide search can land a dash or a lane off. A bias changes slowly, so a true match moves its
  // frame as most of its neighbours move theirs.
  std::vector<Link> Corroborated(const std::vector<Link>& links) const {
    constexpr size_t kNeighbours = 8;
    std::vector<Link> kept;
    for (size_t i = 0; i < links.size(); ++i) {
      const Link& link = links[i];
      const Point own = Surprise(link);
      int agreeing = 0;
      for (size_t j = i - std::min(i, kNeighbours); j < std::min(links.size(), i + kNeighbours + 1);
           ++j) {
        const Point other = Surprise(links[j]);
        const double apart = Distance(graph_.CameraPoseOf(link.pair.second),
                                      graph_.CameraPoseOf(links[j].pair.second));
        const double slack = kNarrowShift * Depth(link.pair) + 0.02 * apart;
        agreeing += links[j].pair.second != link.pair.second && links[j].match.pinned &&
                    apart < 4 * Depth(link.pair) &&
                    std::hypot(own.x - other.x, own.y - other.y) < slack;
      }
      if (agreeing >= std::min<int>(2, static_cast<int>(links.size()) - 1)) kept.push_back(link);
    }
    return kept;
  }

  void Adjust(const std::vector<Link>& more) {
    if (more.empty()) return;
    for (const Link& link : more) {
      auto& [pair, match] = links_.emplace_back(link);
      if (!pair.map_origin) continue;
      pair.in_fringe =
          AllowForFringe(*options_.map, *pair.map_origin, frames_[pair.second].camera,
                         matcher_.grids()[pair.second], options_.tilt_sigma_rad, match);
    }
    graph_.Adjust(links_);
  }

  void Describe(size_t s, const std::vector<const Link*>& steps, Alignment& result) const {
    const Sequence& sequence = sequences_[s];
    SequenceAlignment& summary = result.sequences[s];
    summary.mount_sigma = graph_.mount_sigma(s);
    if (std::ranges::none_of(sequence.frames,
                             [&](size_t i) { return result.details[i].matched; })) {
      return;
    }
    const PoseNoise& noise = graph_.noise(s);
    summary.jitter_m = noise.jitter_m();
    summary.jitter_rad = noise[kYawJitter];
    summary.bias_m = noise.bias_m();
    summary.mount_error = graph_.mount_error(s);
    for (const size_t i : sequence.frames) {
      result.frames[i] = graph_.Adjusted(i);
      result.details[i].placement = graph_.PlacementOf(i);
      if (steps[i] == nullptr) continue;
      const Pose seen = MotionOf(steps[i]->match.lane.geometry);
      const Pose stated =
          Between(CameraPose(frames_[steps[i]->pair.first]), CameraPose(frames_[i]));
      const double length = std::hypot(seen.x, seen.y);
      summary.seen_m += length;
      summary.stated_m += (seen.x * stated.x + seen.y * stated.y) / (length + 1e-9);
    }
  }

  const std::vector<SurveyFrame>& frames_;
  const PairMatcher& matcher_;
  const AlignmentOptions& options_;
  std::vector<Sequence> sequences_;
  PoseGraph graph_;
  std::vector<Link> links_;
};

}  // namespace

absl::StatusOr<Alignment> AlignSurvey(const std::vector<SurveyFrame>& frames,
                                      const ImageLoader& load, const AlignmentOptions& options,
                                      const SurveyProgress& progress) {
  const absl::StatusOr<PairMatcher> matcher = PairMatcher::Create(frames, load, options.map);
  if (!matcher.ok()) return matcher.status();
  Aligner aligner(frames, *matcher, options);
  GROUNDLOCK_RETURN_IF_ERROR(aligner.LinkSteps(PartOf(progress, 0, 0.45)));
  GROUNDLOCK_RETURN_IF_ERROR(aligner.JoinVisits(PartOf(progress, 0.45, 0.55)));
  GROUNDLOCK_RETURN_IF_ERROR(aligner.Tighten(PartOf(progress, 0.55, 1)));
  return aligner.Result();
}

Alignment Unaligned(const std::vector<SurveyFrame>& frames) {
  Alignment alignment{.frames = frames};
  for (const SurveyFrame& frame : frames) {
    alignment.details.push_back(
        {.placement = {frame.position_sigma_m.value_or(0), frame.yaw_sigma_rad.value_or(0)}});
  }
  for (Sequence& sequence : SequencesOf(frames)) {
    alignment.sequences.push_back({std::move(sequence)});
  }
  return alignment;
}

}  // namespace groundlock
