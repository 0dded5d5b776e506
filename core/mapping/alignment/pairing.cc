#include "groundlock/core/mapping/alignment/pairing.h"

#include <map>

namespace groundlock {
namespace {

// In patch depths.
constexpr double kPairingStride = 0.3;
constexpr double kLongestStride = 0.6;
constexpr double kNearby = 0.7;  // views whose centres are further apart share too little
constexpr double kOwnVisit = 3;  // frames within this much travel belong to one visit

double Separation(const Point& a, const Point& b) { return std::hypot(a.x - b.x, a.y - b.y); }

// A frame, with its place in the survey.
struct Stop {
  size_t frame;
  size_t sequence;
  double travelled_m;
};

// In order, each at least `spacing` patch depths on from the one before.
std::vector<Stop> Spaced(const Layout& layout, double spacing) {
  std::vector<Stop> stops;
  for (size_t s = 0; s < layout.sequences.size(); ++s) {
    const Sequence& sequence = layout.sequences[s];
    for (size_t i = 0; i < sequence.frames.size(); ++i) {
      const size_t frame = sequence.frames[i];
      if (i == 0 ||
          Separation(layout.CentreOfView(frame), layout.CentreOfView(stops.back().frame)) >=
              spacing * DepthOf(layout.grids[frame])) {
        stops.push_back({frame, s, sequence.travelled_m[i]});
      }
    }
  }
  return stops;
}

// Finds the stops whose views lie near a point.
class ViewIndex {
 public:
  ViewIndex(const Layout& layout, std::vector<Stop> stops)
      : layout_(layout), stops_(std::move(stops)) {
    for (const TileGrid& grid : layout.grids) side_ = std::max(side_, kNearby * DepthOf(grid));
    for (size_t i = 0; i < stops_.size(); ++i) {
      squares_[SquareOf(layout.CentreOfView(stops_[i].frame))].push_back(i);
    }
  }

  // In the survey's order. `radius` is at most kNearby patch depths.
  std::vector<Stop> Near(const Point& point, double radius) const {
    std::vector<size_t> found;
    const auto [x, y] = SquareOf(point);
    for (int step = 0; step < 9; ++step) {
      const auto square = squares_.find({x + step % 3 - 1, y + step / 3 - 1});
      if (square == squares_.end()) continue;
      std::ranges::copy_if(square->second, std::back_inserter(found), [&](size_t i) {
        return Separation(layout_.CentreOfView(stops_[i].frame), point) < radius;
      });
    }
    std::ranges::sort(found);
    std::vector<Stop> near;
    near.reserve(found.size());
    for (const size_t i : found) near.push_back(stops_[i]);
    return near;
  }

 private:
  std::pair<int64_t, int64_t> SquareOf(const Point& point) const {
    return {std::llround(point.x / side_), std::llround(point.y / side_)};
  }

  const Layout& layout_;
  std::vector<Stop> stops_;
  double side_ = 0;
  std::map<std::pair<int64_t, int64_t>, std::vector<size_t>> squares_;
};

}  // namespace

std::vector<FramePair> NextPairs(const std::vector<Sequence>& sequences) {
  std::vector<FramePair> pairs;
  for (const Sequence& sequence : sequences) {
    for (size_t i = 1; i < sequence.frames.size(); ++i) {
      pairs.push_back({sequence.frames[i - 1], sequence.frames[i]});
    }
  }
  return pairs;
}

std::vector<FramePair> StridePairs(const Layout& layout) {
  constexpr size_t kMostFramesBack = 30;
  std::vector<FramePair> pairs;
  for (const Sequence& sequence : layout.sequences) {
    for (size_t i = 2; i < sequence.frames.size(); ++i) {
      const size_t second = sequence.frames[i];
      const auto depths_back = [&](size_t back) {
        return Separation(layout.CentreOfView(sequence.frames[i - back]),
                          layout.CentreOfView(second)) /
               DepthOf(layout.grids[second]);
      };
      size_t back = 2;
      while (back < std::min(i, kMostFramesBack) && depths_back(back) < kPairingStride) ++back;
      if (depths_back(back) < kLongestStride) pairs.push_back({sequence.frames[i - back], second});
    }
  }
  return pairs;
}

std::vector<FramePair> RevisitPairs(const Layout& layout, double spacing) {
  const ViewIndex index(layout, Spaced(layout, 0.05));
  std::vector<FramePair> pairs;
  for (const Stop& stop : Spaced(layout, spacing)) {
    const double depth = DepthOf(layout.grids[stop.frame]);
    const Point centre = layout.CentreOfView(stop.frame);
    const auto gap = [&](const Stop& other) {
      return Separation(layout.CentreOfView(other.frame), centre);
    };
    const auto precedes = [&](const Stop& a, const Stop& b) {
      return a.sequence != b.sequence ? a.sequence < b.sequence
                                      : a.travelled_m + kOwnVisit * depth < b.travelled_m;
    };
    std::vector<Stop> nearest;  // of each earlier visit
    for (const Stop& other : index.Near(centre, kNearby * depth)) {
      if (!precedes(other, stop)) break;
      if (nearest.empty() || precedes(nearest.back(), other)) nearest.push_back(other);
      if (gap(other) < gap(nearest.back())) nearest.back() = other;
    }
    if (!nearest.empty()) pairs.push_back({nearest.front().frame, stop.frame, true});
    if (nearest.size() > 1) pairs.push_back({nearest.back().frame, stop.frame, true});
  }
  return pairs;
}

std::vector<FramePair> MapPairs(const Layout& layout, const GroundMap& map, double spacing) {
  const MapFrame& frame = map.frame();
  std::vector<FramePair> pairs;
  for (const Stop& stop : Spaced(layout, spacing)) {
    const Point centre = layout.CentreOfView(stop.frame);
    const int half = static_cast<int>(DepthOf(layout.grids[stop.frame]) / frame.resolution_m / 2);
    const MapChunk under =
        map.Read(std::llround((centre.x - frame.west) / frame.resolution_m) - half,
                 std::llround((frame.north - centre.y) / frame.resolution_m) - half, 2 * half + 1,
                 2 * half + 1);
    if (std::ranges::max(under.intensity) == kNoData) continue;
    pairs.push_back(
        {.second = stop.frame, .revisit = true, .map_origin = layout.cameras[stop.frame]});
  }
  return pairs;
}

}  // namespace groundlock
