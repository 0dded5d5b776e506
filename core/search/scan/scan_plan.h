// Which poses a scan tries.
#pragma once

#include <span>
#include <vector>

#include "groundlock/core/search/map_patch.h"

namespace groundlock {

struct SearchArea {
  Pose centre;
  Window window;

  bool Contains(const Pose& pose, double margin_m, double margin_rad) const;
};

// The query's prior and window or, without a prior, the whole map at every heading.
SearchArea AreaOf(const GroundMap& map, const Query& query, const Coverage& coverage);

// The area and the road around it, or nothing when the area is larger than that margin.
std::optional<SearchArea> Surroundings(const Coverage& coverage, const SearchArea& area);

// Over x, y and yaw, where a step in any of them moves the farthest tile by `step_m`.
double CountPoses(const Coverage& coverage, const Window& window, double step_m);

// Whether the window holds too many poses to scan them with the usual care.
bool IsWide(const Coverage& coverage, const Window& window);

// A heading, and the views' tilts. Half a degree of pitch moves the road 12 m ahead by most of a
// metre, so a scan at the stated pitch alone misses the peak on a slope.
struct Stance {
  double yaw = 0;
  std::vector<Tilt> tilts;
  Point anchor;  // from the vehicle origin, along the map's axes
};

struct ScanPlan {
  SearchArea area;
  int factor = 1;  // cells in a step
  double step_m = 0;
  std::vector<Stance> stances;
  // Where the anchor is tried: rectangles that do not overlap, and only where there is map.
  std::vector<Box> regions;
  Box reach;      // of the views, around the anchor
  int peaks = 0;  // how many to keep
  double peak_spacing_m = 0;
};

enum class Pass {
  kGlance,        // as kCoarse, at one tilt
  kCoarse,        // as fine as the area's size allows
  kExhaustive,    // every cell, at one tilt
  kCloser,        // around a match
  kRepeats,       // finely, around a match that has a close rival
  kSurroundings,  // quickly, for a strong match anywhere in a large area
  kMount,         // as kCoarse, at the tilts of a badly measured mount
};

// Tries pitches on both sides of `tilts`, which are zero if left out. Leaves the regions empty.
ScanPlan PlanStances(const Coverage& coverage, const SearchArea& area, Pass pass,
                     double pitch_sigma, std::vector<Tilt> tilts = {});

// The scans that `options` ask for, without their regions.
std::vector<ScanPlan> PlanScans(const Coverage& coverage, const SearchArea& area,
                                const SearchOptions& options);

// The side of the largest region.
constexpr int kRegionSteps = 160;

// Fills in the regions.
void PlanRegions(const GroundMap& map, ScanPlan& plan);

// All places of the anchor that the plan's area and stances allow.
Box AnchorBounds(const ScanPlan& plan);

// The map's blocks from the south edge of `box` to its north edge.
std::span<const Point> BlocksInBand(const GroundMap& map, const Box& box);

}  // namespace groundlock
