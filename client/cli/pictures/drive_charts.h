// The figures of a drive's report. Each is one SVG element, whose dots name their frames.
#pragma once

#include <string>
#include <vector>

#include "groundlock/client/cli/output/frame_result.h"
#include "groundlock/client/cli/pictures/mosaic.h"

namespace groundlock {

// The estimates, and the truth where it is known, over the map. Empty when no frame has a pose.
std::string TrackFigure(const std::vector<FrameResult>& results, const Mosaic& mosaic);

// For each axis, the true error against the protection level (a Stanford diagram) or, with no
// truth, that level over the drive. Empty when no frame has one.
std::string ProtectionChart(const std::vector<FrameResult>& results);

// These run over the drive's time, or over its rows when it has no rising times.
std::string ErrorChart(const std::vector<FrameResult>& results);
std::string StatusStrip(const std::vector<FrameResult>& results);
std::string LatencyChart(const std::vector<FrameResult>& results);

}  // namespace groundlock
