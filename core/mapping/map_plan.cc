#include "groundlock/core/mapping/map_plan.h"

#include "groundlock/core/mapping/alignment_checks.h"
#include "groundlock/core/mapping/fusion/exposure.h"
#include "groundlock/core/mapping/fusion/sightings.h"
#include "groundlock/core/validation/field_checks.h"

namespace groundlock {
namespace {

PlacementError Larger(const PlacementError& a, const PlacementError& b) {
  return {std::max(a.position_m, b.position_m), std::max(a.yaw_rad, b.yaw_rad)};
}

// In each region, the root mean square over the frames that stand in it or see it. Those over
// an earlier map add no road, and do not count unless they replace it.
MapPlacement PlacementOf(const Alignment& alignment, const std::vector<Reach>& reaches) {
  MapPlacement placement;
  std::map<MapPlacement::Region, double> counts;
  for (size_t i = 0; i < reaches.size(); ++i) {
    const PlacementError& own = alignment.details[i].placement;
    const bool adds_road =
        !alignment.details[i].over_map || alignment.frames[i].role == FrameRole::kReplaces;
    if (own == PlacementError() || !adds_road) continue;
    Box box = reaches[i].box;
    box.Include(Point{alignment.frames[i].pose.x, alignment.frames[i].pose.y});
    const auto [west, south] = MapPlacement::RegionOf({box.west, box.south});
    const auto [east, north] = MapPlacement::RegionOf({box.east, box.north});
    for (int64_t x = west; x <= east; ++x) {
      for (int64_t y = south; y <= north; ++y) {
        PlacementError& squares = placement.regions[{x, y}];
        squares.position_m += own.position_m * own.position_m;
        squares.yaw_rad += own.yaw_rad * own.yaw_rad;
        ++counts[{x, y}];
      }
    }
  }
  for (auto& [region, error] : placement.regions) {
    error = {std::sqrt(error.position_m / counts[region]),
             std::sqrt(error.yaw_rad / counts[region])};
    placement.elsewhere = Larger(placement.elsewhere, error);
  }
  return placement;
}

// Poses that state no accuracy and agree to millimetres may still share an error of metres. Only
// a disagreement that no good receiver has says anything of them, and then only the least.
bool ShowsItsPlacement(const Alignment& alignment) {
  constexpr double kGoodReceiver = 0.03;  // metres
  const auto states = [](const SurveyFrame& frame) { return frame.position_sigma_m.has_value(); };
  if (std::ranges::any_of(alignment.frames, states)) return true;
  std::vector<double> sigmas;
  sigmas.reserve(alignment.details.size());
  for (const FrameAlignment& frame : alignment.details)
    sigmas.push_back(frame.placement.position_m);
  return QuantileOf(sigmas, 0.9) > kGoodReceiver;
}

// The earlier map stays where it is, so its regions keep their errors. New road hangs on it where
// the survey was joined to it, and then inherits its error there. A region with road of both kinds
// states the larger error.
MapPlacement Joined(MapPlacement own, const Alignment& alignment, const GroundMap& earlier) {
  std::vector<double> metres;
  std::vector<double> radians;
  for (size_t i = 0; i < alignment.frames.size(); ++i) {
    if (!alignment.details[i].revisited) continue;
    const Pose& pose = alignment.frames[i].pose;
    metres.push_back(earlier.PlacementAt({pose.x, pose.y}).position_m);
    radians.push_back(earlier.PlacementAt({pose.x, pose.y}).yaw_rad);
  }
  const PlacementError inherited = {QuantileOf(metres, 0.5), QuantileOf(radians, 0.5)};
  for (auto& [region, error] : own.regions) error = Larger(error, inherited);
  std::map<MapPlacement::Region, PlacementError> old = earlier.placement().regions;
  for (const Point& centre : earlier.block_centres()) {
    const PlacementError error = earlier.PlacementAt(centre);
    if (error != PlacementError()) old[MapPlacement::RegionOf(centre)] = error;
  }
  for (const auto& [region, error] : old) own.regions[region] = Larger(own.regions[region], error);
  own.elsewhere = earlier.placement().elsewhere;
  return own;
}

// Poses that are far wrong can drive the alignment to cameras that cannot be.
absl::Status NoFit(const Alignment& alignment) {
  std::string message = "the frames fit no camera with these poses";
  for (const SequenceAlignment& sequence : alignment.sequences) {
    for (const SurveyFlaw& flaw : CheckAlignment(alignment, sequence)) message += "; " + flaw.text;
  }
  return absl::FailedPreconditionError(message);
}

}  // namespace

absl::StatusOr<MapPlan> PlanMap(const std::vector<SurveyFrame>& frames, const ImageLoader& load,
                                const MappingOptions& options, const SurveyProgress& progress) {
  const GroundMap* earlier = options.earlier != nullptr ? &options.earlier->map : nullptr;
  const auto extent_of = [&](const std::vector<SurveyFrame>& posed) {
    return earlier != nullptr ? SurveyExtent(posed, earlier->frame())
                              : SurveyExtent(posed, options.resolution_m);
  };
  GROUNDLOCK_RETURN_IF_ERROR(extent_of(frames).status());

  const double aligning = options.align ? 0.85 : 0;
  AlignmentOptions aligner = options.alignment;
  aligner.map = earlier;
  absl::StatusOr<Alignment> alignment =
      options.align ? AlignSurvey(frames, load, aligner, PartOf(progress, 0, aligning))
                    : Unaligned(frames);
  GROUNDLOCK_RETURN_IF_ERROR(alignment.status());
  MapPlan plan{*std::move(alignment)};
  std::vector<SurveyFrame>& aligned = plan.alignment.frames;
  const absl::StatusOr<std::vector<Reach>> reaches = ReachesOf(aligned);
  if (!reaches.ok()) return NoFit(plan.alignment);
  GROUNDLOCK_RETURN_IF_ERROR(EvenExposure(load, PartOf(progress, aligning, 1), aligned));

  const absl::StatusOr<MapFrame> extent = extent_of(aligned);
  GROUNDLOCK_RETURN_IF_ERROR(extent.status());
  plan.extent = *extent;
  if (ShowsItsPlacement(plan.alignment)) plan.placement = PlacementOf(plan.alignment, *reaches);
  if (earlier != nullptr) plan.placement = Joined(plan.placement, plan.alignment, *earlier);
  plan.has_history = earlier != nullptr || HasRevisits(aligned, plan.extent);
  return plan;
}

absl::StatusOr<GroundMap> MakeMap(const MapPlan& plan, const ImageLoader& load,
                                  const EarlierMap* earlier) {
  GroundMap::Builder builder(plan.extent, /*has_deviation=*/true);
  builder.SetPlacement(plan.placement);
  const auto store = [&](const MapChunk& chunk) {
    builder.Add(chunk);
    return absl::OkStatus();
  };
  GROUNDLOCK_RETURN_IF_ERROR(BuildMap(plan.alignment.frames, plan.extent,
                                      {.load = load, .store = store, .earlier = earlier}));
  return std::move(builder).Build();
}

absl::StatusOr<GroundMap> MakeMap(const std::vector<SurveyFrame>& frames, const ImageLoader& load,
                                  const MappingOptions& options) {
  const absl::StatusOr<MapPlan> plan = PlanMap(frames, load, options);
  GROUNDLOCK_RETURN_IF_ERROR(plan.status());
  return MakeMap(*plan, load, options.earlier);
}

}  // namespace groundlock
