// The values of `groundlock generate --fault`.
#pragma once

#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "groundlock/core/simulation/faults.h"

namespace groundlock {

struct GeneratedFaults {
  Faults drives;
  double repaved_m = 0;  // since map.tif was made
};

// Each is NAME, for the usual amount, or NAME=AMOUNT.
absl::StatusOr<GeneratedFaults> ParseFaults(const std::vector<std::string>& texts);

// For --help: each name, with its usual amount.
std::string FaultNames();

}  // namespace groundlock
