#include "groundlock/core/mapping/weak_places.h"

#include "groundlock/core/mapping/alignment/ground_patch.h"

namespace groundlock {
namespace {

constexpr double kLeastCover = 0.5;
constexpr double kMostDisputed = 0.4;
constexpr float kDisputedDeviation = 12;  // grey levels

// The square of `side_m` in the middle of a frame's view.
struct ViewSquare {
  Point centre;
  double side_m = 0;
};

ViewSquare ViewOf(const SurveyFrame& frame) {
  const TileGrid grid = PatchGrid(frame.camera).value_or(TileGrid());
  return {Transform(CameraPose(frame), CentreOf(grid)), 0.7 * DepthOf(grid)};
}

Weakness OfCells(const GroundMap& map, const ViewSquare& view) {
  const MapFrame& frame = map.frame();
  const int side = 1 + static_cast<int>(view.side_m / frame.resolution_m);
  const MapChunk chunk = map.Read(
      std::llround((view.centre.x - frame.west) / frame.resolution_m) - side / 2,
      std::llround((frame.north - view.centre.y) / frame.resolution_m) - side / 2, side, side);
  const auto covered = static_cast<double>(std::ssize(chunk.intensity) -
                                           std::ranges::count(chunk.intensity, kNoData));
  const auto disputed =
      static_cast<double>(std::ranges::count_if(chunk.deviation, [](uint8_t stored) {
        return static_cast<float>(stored) * kDeviationStep > kDisputedDeviation;
      }));
  if (covered < kLeastCover * side * side) return kSparse;
  return disputed > kMostDisputed * covered ? kDisputed : kSound;
}

}  // namespace

std::vector<Weakness> WeaknessOfFrames(const GroundMap& map, const Alignment& alignment) {
  std::vector<Weakness> weaknesses;
  for (size_t i = 0; i < alignment.frames.size(); ++i) {
    const FrameAlignment& detail = alignment.details[i];
    if (alignment.tried && !detail.pinned) {
      weaknesses.push_back(detail.matched ? kSlides : kUnmatched);
    } else {
      weaknesses.push_back(OfCells(map, ViewOf(alignment.frames[i])));
    }
  }
  return weaknesses;
}

std::vector<WeakPlace> WeakPlaces(const std::vector<Weakness>& weaknesses,
                                  const Alignment& alignment) {
  std::vector<WeakPlace> places;
  for (const SequenceAlignment& summary : alignment.sequences) {
    const auto& [members, travelled] = summary.sequence;
    for (size_t first = 0, end = 0; first < members.size(); first = end) {
      const Weakness weakness = weaknesses[members[first]];
      while (end < members.size() && weaknesses[members[end]] == weakness) ++end;
      if (weakness == kSound) continue;
      places.push_back({weakness, members[first], members[end - 1],
                        travelled[std::min(end, members.size() - 1)] - travelled[first],
                        ViewOf(alignment.frames[members[(first + end) / 2]]).centre});
    }
  }
  std::ranges::stable_sort(places, std::greater(), &WeakPlace::length_m);
  return places;
}

}  // namespace groundlock
