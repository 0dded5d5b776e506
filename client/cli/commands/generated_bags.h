// `groundlock generate --recording`: a generated folder's two drives as a vehicle would record
// them.
#pragma once

#include <string>

#include "absl/status/status.h"

namespace groundlock {

// Packs survey.csv into survey.mcap, with an RTK receiver, and queries.csv into queries.mcap, with
// a plain receiver and wheel odometry. `crs` is that of the poses.
absl::Status WriteGeneratedBags(const std::string& folder, const std::string& crs);

}  // namespace groundlock
