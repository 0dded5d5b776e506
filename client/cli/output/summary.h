// How a drive went, in a few figures.
#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "groundlock/client/cli/output/frame_result.h"

namespace groundlock {

// A fix that is more than 0.5 m off, with the truth outside its 99.9% position ellipse.
bool IsMisleading(const FrameResult& result);

// Percentiles interpolate between ranks, as NumPy's do.
struct Spread {
  double median = 0;
  double p95 = 0;
};

// The median over the fixes. Add it to the mount.
struct MountCorrection {
  double pitch_deg = 0;
  double roll_deg = 0;
  double height_m = 0;
};

// Each optional figure is absent when no frame has what it needs.
struct Summary {
  int frames = 0;
  int fixes = 0;
  int failures = 0;                          // rows that got no answer
  std::map<std::string_view, int> statuses;  // frames, by FrameResult::status_name
  int judged = 0;                            // frames with a truth
  int misleading = 0;
  int available = 0;
  int past_protection = 0;  // frames whose true error exceeds a protection level
  std::optional<ErrorBounds> median_protection;  // of the frames that have one
  // Over the fixes that have a truth.
  std::optional<Spread> error_m;
  std::optional<Spread> heading_error_deg;
  std::optional<Spread> major_axis_m;      // one sigma, over the fixes
  std::optional<Spread> map_major_axis_m;  // the same against the map, where that differs
  std::vector<MountCorrection> mounts;     // of each camera, when there is a fix
  std::optional<Spread> server_ms;
  std::optional<Spread> round_trip_ms;
};

Summary Summarize(const std::vector<FrameResult>& results);

// A figure of a Spread with its unit.
std::string FormatFigure(double value, int decimals, const char* unit);

// A few lines for a terminal.
std::string SummaryText(const Summary& summary);

}  // namespace groundlock
