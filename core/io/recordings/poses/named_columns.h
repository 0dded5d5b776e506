// A pose table's header, where it names the columns.
#pragma once

#include <array>
#include <optional>
#include <string>

namespace groundlock {

// The places of the time, x, y, z, qx, qy, qz and qw among a row's cells.
using PoseColumnOrder = std::array<size_t, 8>;

// `header` is in lower case. Nothing unless it names all eight, as EuRoC, TUM, evo or `rostopic
// echo -p` spell them.
std::optional<PoseColumnOrder> FindPoseColumns(const std::string& header);

}  // namespace groundlock
