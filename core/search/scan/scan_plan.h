// Which poses a scan tries.
#pragma once

#include <span>
#include <vector>

#include "groundlock/core/search/map_patch.h"

namespace groundlock {

struct SearchArea {
  Pose centre;
  Window window;

  // How far `pose` lies beyond the edge, in metres; 0 inside.
  double Beyond(const Pose& pose) const;
};

// Around a prior or, without a prior, the whole map at every heading.
SearchArea AreaOf(const GroundMap& map, const std::optional<Pose>& prior, const Window& window,
                  const Coverage& coverage);

// The area and the road around it.
SearchArea Surroundings(const SearchArea& area, double margin_m);

// Whether the views may meet the map from anywhere in the area. It takes microseconds.
bool MayMeetMap(const GroundMap& map, const Coverage& coverage, const SearchArea& area);

// From the vehicle origin to the anchor, along the map's axes, when the first view has that tilt.
Point AnchorAt(const Coverage& coverage, double yaw, const Tilt& tilt);

// Over x, y and yaw, where a step in any of them moves the farthest tile by `step_m`.
double CountPoses(const Coverage& coverage, const Window& window, double step_m);

// Whether the window holds too many poses to scan them with the usual care.
bool IsWide(const Coverage& coverage, const Window& window);

// A heading, and the views' tilts. Half a degree of pitch moves the road 12 m ahead by most of a
// metre, so a scan at the stated pitch alone misses the peak on a slope.
struct ScanAttitude {
  double yaw = 0;
  std::vector<Tilt> tilts;
  Point anchor;  // from the vehicle origin, along the map's axes
};

struct ScanPlan {
  SearchArea area;
  int factor = 1;  // cells in a step
  double step_m = 0;
  std::vector<ScanAttitude> attitudes;
  // Where the anchor is tried: rectangles that do not overlap, and only where there is map.
  std::vector<Box> regions;
  Box reach;      // of the views, around the anchor
  int peaks = 0;  // how many to keep
  double peak_spacing_m = 0;
};

enum class Pass {
  kCoarse,        // the window at the stated mount, as finely as its size allows
  kPitches,       // the same at the pitches that slope and suspension give
  kMounts,        // the same at the tilts of a badly measured mount
  kExhaustive,    // every cell, at the stated mount
  kNearby,        // finely around a match, for patterns that repeat as a crossing's stripes do
  kSurroundings,  // quickly, for a strong match anywhere in a large area
};

// The passes over the window that `options` allow, in the order in which a search takes them.
std::vector<Pass> WindowPasses(const Coverage& coverage, const Query& query,
                               const SearchArea& area);

// The pass's tilts count from `tilts`, which are zero if left out. Leaves the regions empty.
ScanPlan PlanScan(const Coverage& coverage, const SearchArea& area, Pass pass, double pitch_sigma,
                  std::vector<Tilt> tilts = {});

// The side of the largest region.
constexpr int kRegionSteps = 160;

// Fills in the regions.
void PlanRegions(const GroundMap& map, ScanPlan& plan);

// All places of the anchor that the plan's area and attitudes allow.
Box AnchorBounds(const ScanPlan& plan);

// The map's blocks from the south edge of `box` to its north edge.
std::span<const Point> BlocksInBand(const GroundMap& map, const Box& box);

}  // namespace groundlock
