#include "groundlock/core/mapping/alignment/contradictions.h"

#include "groundlock/core/mapping/timing.h"

namespace groundlock {
namespace {

// In camera heights.
constexpr double kDriftSpan = 10;
constexpr double kTrustedReach = 15;  // from a match; matches drift by about a cell over it
constexpr double kCellInHeights = 1.0 / 16;

double TravelledAt(const Sequence& sequence, size_t frame) {
  return sequence
      .travelled_m[std::ranges::lower_bound(sequence.frames, frame) - sequence.frames.begin()];
}

// Adds `finding`, or grows one of its kind that ends within `gap_m` of it.
void Gather(const Finding& finding, const Sequence& sequence, double gap_m,
            std::vector<Finding>& findings) {
  const auto near = std::ranges::find_if(findings, [&](const Finding& other) {
    return other.kind == finding.kind &&
           TravelledAt(sequence, finding.first) <= TravelledAt(sequence, other.last) + gap_m &&
           TravelledAt(sequence, other.first) <= TravelledAt(sequence, finding.last) + gap_m;
  });
  if (near == findings.end()) return findings.push_back(finding);
  *near = {finding.kind, std::min(near->first, finding.first), std::max(near->last, finding.last),
           std::max(near->size_m, finding.size_m), std::max(near->sigma_m, finding.sigma_m)};
}

// How much further `measured` would have the second frame than `predicted` does, with the turn and
// the tilts held as predicted. It is 0 in a direction that the road leaves open.
Point Miss(const PairMeasurement& measured, const PairGeometry& predicted, double height_m) {
  const PairGeometry residual =
      measured.offset - measured.whitening * (predicted - measured.geometry);
  const PairGeometry x = measured.whitening.col(kPairX);
  const PairGeometry y = measured.whitening.col(kPairY);
  const double damping = 1 / std::pow(kCellInHeights * height_m, 2);
  const double xx = x.dot(x) + damping;
  const double yy = y.dot(y) + damping;
  const double xy = x.dot(y);
  const double determinant = xx * yy - xy * xy;
  return {(yy * x.dot(residual) - xy * y.dot(residual)) / determinant,
          (xx * y.dot(residual) - xy * x.dot(residual)) / determinant};
}

// How much further to the side each stated step goes than the images do, beyond the share that the
// mount's yaw adds to all. The graph explains such a drift by turning and rolling the frames, even
// against a heading's stated sigma. Nothing where that is not stated, or the match is not pinned.
std::vector<std::optional<double>> SideSlips(const std::vector<SurveyFrame>& stated,
                                             const Sequence& sequence,
                                             const std::vector<const Link*>& steps) {
  std::vector<std::optional<double>> slips_m(sequence.frames.size());
  std::vector<double> lengths_m(slips_m.size());
  std::vector<double> shares;
  for (size_t i = 1; i < slips_m.size(); ++i) {
    const SurveyFrame& frame = stated[sequence.frames[i]];
    const Link* link = steps[sequence.frames[i]];
    if (link == nullptr || !link->match.pinned || !frame.yaw_sigma_rad) continue;
    const Pose seen = MotionOf(link->match.lane.geometry);
    const Pose step = Between(CameraPose(stated[link->pair.first]), CameraPose(frame));
    lengths_m[i] = std::hypot(seen.x, seen.y) + 1e-9;
    const double slip_m = (seen.x * step.y - seen.y * step.x) / lengths_m[i];
    slips_m[i] = slip_m;
    shares.push_back(slip_m / lengths_m[i]);
  }
  const double usual = QuantileOf(std::move(shares), 0.5);
  for (size_t i = 1; i < slips_m.size(); ++i) {
    if (std::optional<double>& slip_m = slips_m[i]) *slip_m -= usual * lengths_m[i];
  }
  return slips_m;
}

// One sigma of what may be left of a fault. One that the drive does not show and nobody states is
// taken to be absent, and the user is told so.
double OpenPart(const FaultEstimate& fault, const std::optional<double>& stated,
                double shown_below) {
  if (fault.mended) return fault.sigma;
  if (stated) return std::min(*stated, std::hypot(fault.value, fault.sigma));
  if (fault.sigma > shown_below) return 0;
  return std::sqrt(std::max(0.0, fault.value * fault.value - 4 * fault.sigma * fault.sigma));
}

}  // namespace

std::vector<Finding> FindDrifts(const std::vector<SurveyFrame>& stated, const Sequence& sequence,
                                const std::vector<const Link*>& steps, const PoseGraph& graph) {
  const std::vector<size_t>& members = sequence.frames;
  const double height_m = stated[members.front()].camera.mount.height_m;
  const std::vector<std::optional<double>> slips = SideSlips(stated, sequence, steps);
  std::vector<Point> parted(members.size());  // since the start: ahead, and to the left
  for (size_t i = 1; i < members.size(); ++i) {
    parted[i] = parted[i - 1];
    const Link* link = steps[members[i]];
    if (link == nullptr || link->pair.first != members[i - 1]) continue;
    Pose from = CameraPose(stated[members[i - 1]]);
    from.yaw = graph.CameraPoseOf(members[i - 1]).yaw;
    const Pose step = Between(from, CameraPose(stated[members[i]]));
    const Pose adjusted =
        Between(graph.CameraPoseOf(members[i - 1]), graph.CameraPoseOf(members[i]));
    const Point miss = Miss(link->match.lane, graph.Predict(link->pair), height_m);
    // A larger one is a false match, or else a step, which is mended already.
    if (std::hypot(miss.x, miss.y) > 3 * kCellInHeights * height_m) continue;
    parted[i] = {parted[i].x + step.x - adjusted.x - miss.x,
                 parted[i].y + slips[i].value_or(step.y - adjusted.y - miss.y)};
  }
  std::vector<Finding> findings;
  for (size_t start = 0, first = 0, last = 1; last < members.size(); ++last) {
    const auto span_m = [&] { return sequence.travelled_m[last] - sequence.travelled_m[first]; };
    while (first + 1 < last && span_m() > kDriftSpan * height_m) ++first;
    const SurveyFrame& a = stated[members[first]];
    const SurveyFrame& b = stated[members[last]];
    if (!a.position_sigma_m || !b.position_sigma_m) continue;
    const double allowed_m =
        4 * std::hypot(*a.position_sigma_m + a.doubt_m, *b.position_sigma_m + b.doubt_m) +
        2 * kCellInHeights * height_m;
    const Point gap = {parted[last].x - parted[first].x, parted[last].y - parted[first].y};
    if (std::abs(gap.x) < allowed_m + 0.03 * span_m() &&
        std::abs(gap.y) < allowed_m + (0.01 + 3 * b.yaw_sigma_rad.value_or(0)) * span_m()) {
      continue;
    }
    // A drift may go on for longer than the span.
    if (findings.empty() || findings.back().last < members[first]) start = first;
    const double size_m =
        std::hypot(parted[last].x - parted[start].x, parted[last].y - parted[start].y);
    Gather({Finding::kDrift, members[first], members[last], size_m, size_m / 2}, sequence, 0,
           findings);
  }
  return findings;
}

void ReportFarMatches(const std::vector<FarMatch>& far, const PoseGraph& graph,
                      Alignment& alignment) {
  for (const auto& [link, surprise_m, road_changed, in_doubt] : far) {
    const bool lost = !road_changed && graph.Rejects(link);
    const Finding::Kind kind = road_changed ? Finding::kChangedRoad
                               : lost       ? Finding::kLostVisit
                                            : Finding::kFarVisit;
    const double sigma_m = lost ? surprise_m / 2 : in_doubt ? surprise_m / M_SQRT2 : 0;
    std::vector<size_t> ends = {link.pair.second};
    if (lost && !link.pair.map_origin) ends.push_back(link.pair.first);
    for (const size_t frame : ends) {
      const double gap_m = kTrustedReach * alignment.frames[frame].camera.mount.height_m;
      for (SequenceAlignment& summary : alignment.sequences) {
        if (!std::ranges::binary_search(summary.sequence.frames, frame)) continue;
        Gather({kind, frame, frame, surprise_m, sigma_m}, summary.sequence, gap_m,
               summary.faults.findings);
      }
    }
  }
}

std::vector<Finding> FindUnconfirmed(const Alignment& alignment, const SequenceAlignment& summary) {
  const auto& [members, travelled_m] = summary.sequence;
  const double height_m = alignment.frames[members.front()].camera.mount.height_m;
  std::vector<double> ties_m;
  for (size_t i = 0; i < members.size(); ++i) {
    if (alignment.details[members[i]].revisited) ties_m.push_back(travelled_m[i]);
  }
  std::vector<Finding> findings;
  for (size_t i = 0; i < members.size(); ++i) {
    const size_t frame = members[i];
    const auto tie = std::ranges::lower_bound(ties_m, travelled_m[i] - kTrustedReach * height_m);
    const bool tied = tie != ties_m.end() && *tie < travelled_m[i] + kTrustedReach * height_m;
    const double sigma_m = alignment.details[frame].placement.position_m;
    const bool good =
        alignment.frames[frame].position_sigma_m && sigma_m < kCellInHeights * height_m;
    if (tied || good || !alignment.details[frame].over_map) continue;
    Gather({Finding::kUnconfirmed, frame, frame, sigma_m}, summary.sequence, 3 * height_m,
           findings);
  }
  return findings;
}

void AssignRoles(const SequenceAlignment& summary, std::vector<SurveyFrame>& frames) {
  const Sequence& sequence = summary.sequence;
  for (const Finding& finding : summary.faults.findings) {
    const bool changed = finding.kind == Finding::kChangedRoad;
    if (!changed && finding.kind != Finding::kUnconfirmed) continue;
    const double margin_m = changed ? summary.range_m : 0;
    for (size_t i = 0; i < sequence.frames.size(); ++i) {
      if (sequence.travelled_m[i] >= TravelledAt(sequence, finding.first) - margin_m &&
          sequence.travelled_m[i] <= TravelledAt(sequence, finding.last) + margin_m) {
        frames[sequence.frames[i]].role = changed ? FrameRole::kReplaces : FrameRole::kLeftOut;
      }
    }
  }
}

void AllowForFaults(const AlignmentOptions& options, const SequenceAlignment& summary,
                    Alignment& alignment) {
  const Sequence& sequence = summary.sequence;
  const SequenceFaults& faults = summary.faults;
  std::vector<Pose> poses;
  poses.reserve(sequence.frames.size());
  for (const size_t i : sequence.frames) poses.push_back(alignment.frames[i].pose);
  const std::vector<Pose> rates = RatesOf(poses, TimesOf(alignment.frames, sequence));
  const double clock_s = OpenPart(faults.clock, options.clock_sigma_s, kClockShownBelow);
  const double focal = OpenPart(faults.focal, options.focal_sigma, kFocalShownBelow);
  for (size_t i = 0; i < poses.size(); ++i) {
    double variance = std::pow(clock_s * std::hypot(rates[i].x, rates[i].y), 2) +
                      std::pow(focal * summary.range_m, 2);
    double worst_m = 0;
    for (const Finding& finding : faults.findings) {
      const double beyond_m =
          std::max({0.0, TravelledAt(sequence, finding.first) - sequence.travelled_m[i],
                    sequence.travelled_m[i] - TravelledAt(sequence, finding.last)});
      if (finding.kind == Finding::kExcursion && beyond_m > 0) continue;
      worst_m = std::max(worst_m, finding.sigma_m * FadeOver(beyond_m / 2));
    }
    variance += worst_m * worst_m;
    PlacementError& placement = alignment.details[sequence.frames[i]].placement;
    placement = {std::sqrt(placement.position_m * placement.position_m + variance),
                 std::hypot(placement.yaw_rad, clock_s * rates[i].yaw)};
  }
}

}  // namespace groundlock
