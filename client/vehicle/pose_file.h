// Where the vehicle was switched off, as one line of text:
//
//   groundlock-pose 1 X Y YAW_RAD RADIUS_M YAW_RANGE_RAD
#pragma once

#include <optional>
#include <string>

#include "absl/status/statusor.h"
#include "groundlock/client/vehicle/inputs.h"
#include "groundlock/client/vehicle/outputs.h"

namespace groundlock::vehicle {

absl::Status SavePose(const std::string& path, const LivePose& live);

// None when there is no such file.
absl::StatusOr<std::optional<InitialPose>> LoadPose(const std::string& path);

}  // namespace groundlock::vehicle
