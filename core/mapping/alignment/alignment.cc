#include "groundlock/core/mapping/alignment/alignment.h"

#include <set>

#include "groundlock/core/mapping/alignment/contradictions.h"
#include "groundlock/core/mapping/alignment/map_fringe.h"
#include "groundlock/core/mapping/alignment/pair_matcher.h"
#include "groundlock/core/mapping/alignment/pairing.h"
#include "groundlock/core/mapping/alignment/pose_graph.h"
#include "groundlock/core/mapping/alignment/step_linking.h"
#include "groundlock/core/validation/field_checks.h"

namespace groundlock {
namespace {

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

  void AddSteps(const std::vector<Link>& steps) { Adjust(steps); }

  absl::Status JoinVisits(const SurveyProgress& progress) {
    std::vector<double> agreements;
    agreements.reserve(links_.size());
    for (const Link& link : links_) agreements.push_back(link.match.agreement);
    const VisitJoiner joiner = {frames_,
                                options_.map,
                                matcher_,
                                graph_,
                                options_.tilt_sigma_rad,
                                QuantileOf(agreements, 0.5)};
    absl::StatusOr<JoinedVisits> joined = joiner.Join(Revisits(kSearchSpacing), progress);
    GROUNDLOCK_RETURN_IF_ERROR(joined.status());
    Adjust(joined->links);
    far_ = std::move(joined->far);
    return absl::OkStatus();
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

  // `faults` are those of each sequence, and `first_steps` the links that showed them.
  Alignment Result(const std::vector<SequenceFaults>& faults,
                   const std::vector<Link>& first_steps) const {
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
    AddFaults(faults, first_steps, result);
    FitPlanes(result.frames);
    return result;
  }

 private:
  void AddFaults(const std::vector<SequenceFaults>& faults, const std::vector<Link>& first_steps,
                 Alignment& result) const {
    std::vector<const Link*> steps(frames_.size());
    for (const Link& link : first_steps) steps[link.pair.second] = &link;
    for (size_t s = 0; s < sequences_.size(); ++s) {
      SequenceAlignment& summary = result.sequences[s];
      summary.faults = faults[s];
      const Point centre = CentreOf(matcher_.grids()[sequences_[s].frames.front()]);
      summary.range_m = std::abs(centre.x);
      std::ranges::copy(FindDrifts(frames_, sequences_[s], steps, graph_),
                        std::back_inserter(summary.faults.findings));
    }
    ReportFarMatches(far_, graph_, result);
    for (SequenceAlignment& summary : result.sequences) {
      AllowForFaults(options_, summary, result);
      if (summary.joins_map && !options_.trusts_unconfirmed) {
        std::ranges::copy(FindUnconfirmed(result, summary),
                          std::back_inserter(summary.faults.findings));
      }
      AssignRoles(summary, result.frames);
    }
  }

  // The lane places the frames best, but the map is sharpest in the plane of the whole road. So
  // with the positions held, the attitudes and heights are solved again from all of each match.
  void FitPlanes(std::vector<SurveyFrame>& adjusted) const {
    constexpr double kHeld = 0.005;  // camera heights
    std::vector<SurveyFrame> held = frames_;
    for (size_t i = 0; i < held.size(); ++i) {
      held[i].pose = adjusted[i].pose;
      held[i].doubt_m = 0;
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
  std::vector<FarMatch> far_;
};

}  // namespace

absl::StatusOr<Alignment> AlignSurvey(const std::vector<SurveyFrame>& frames,
                                      const ImageLoader& load, const AlignmentOptions& options,
                                      const SurveyProgress& progress) {
  const absl::StatusOr<LinkedSteps> steps =
      LinkSteps(frames, load, options, PartOf(progress, 0, 0.45));
  GROUNDLOCK_RETURN_IF_ERROR(steps.status());
  const absl::StatusOr<PairMatcher> matcher = PairMatcher::Create(steps->frames, load, options.map);
  GROUNDLOCK_RETURN_IF_ERROR(matcher.status());
  Aligner aligner(steps->frames, *matcher, options);
  aligner.AddSteps(steps->links);
  GROUNDLOCK_RETURN_IF_ERROR(aligner.JoinVisits(PartOf(progress, 0.45, 0.55)));
  GROUNDLOCK_RETURN_IF_ERROR(aligner.Tighten(PartOf(progress, 0.55, 1)));
  return aligner.Result(steps->faults, steps->links);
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
