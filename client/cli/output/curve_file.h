// Error curves as CSV, with the columns experiment, method, x and error_rate.
#pragma once

#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "groundlock/core/simulation/experiments.h"

namespace groundlock {

// As the paper writes it, such as "GIP2D".
std::string PaperName(Method method);

std::string CurvesCsv(const std::vector<Curve>& curves);

// Other columns are passed over.
absl::StatusOr<std::vector<Curve>> ReadCurves(const std::string& path);

}  // namespace groundlock
