// Errors that give the field, its value and the constraint that it breaks:
//
//   INVALID_ARGUMENT: views[0].camera.mount.height_m is -1.65; it must be above 0
#pragma once

#include <string_view>

#include "absl/status/status.h"

namespace groundlock {

absl::Status InvalidField(std::string_view field, double value, std::string_view constraint);

// Each of these also rejects NaN and infinity.
absl::Status CheckFinite(std::string_view field, double value);
absl::Status CheckPositive(std::string_view field, double value);
absl::Status CheckRange(std::string_view field, double value, double least, double most);

// Puts `parent` and a dot before the field that `status` names. OK stays OK.
absl::Status Within(std::string_view parent, const absl::Status& status);

}  // namespace groundlock

#define GROUNDLOCK_RETURN_IF_ERROR(expression)                                    \
  do {                                                                            \
    if (absl::Status returned_ = (expression); !returned_.ok()) return returned_; \
  } while (false)
