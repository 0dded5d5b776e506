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

// A heading, and a pitch of the whole vehicle. Half a degree of pitch moves the road 12 m ahead by
// most of a metre, so a search at the stated pitch alone misses the peak on a slope.
struct Stance {
  double yaw = 0;
  double pitch = 0;
  Point anchor;  // from the vehicle origin, along the map's axes
};

std::vector<Tilt> Tilts(const std::vector<Mount>& mounts, double pitch);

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

enum class Thoroughness {
  kQuick,       // a coarse pass for a strong match anywhere in the area
  kCoarse,      // as fine as the area's size allows
  kExhaustive,  // every cell, at the stated pitch
};

// Leaves the regions empty.
ScanPlan PlanStances(const Coverage& coverage, const std::vector<Mount>& mounts,
                     const SearchArea& area, double pitch_sigma, Thoroughness thoroughness);

// The scans that `query` asks for, without their regions.
std::vector<ScanPlan> PlanScans(const GroundMap& map, const Query& query, const Coverage& coverage);

// The side of the largest region.
constexpr int kRegionSteps = 160;

// Fills in the regions.
void PlanRegions(const GroundMap& map, ScanPlan& plan);

// All places of the anchor that the plan's area and stances allow.
Box AnchorBounds(const ScanPlan& plan);

// The map's blocks from the south edge of `box` to its north edge.
std::span<const Point> BlocksInBand(const GroundMap& map, const Box& box);

}  // namespace groundlock
