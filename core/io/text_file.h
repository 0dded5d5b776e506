// The one place where files become text and text becomes numbers, so that every format copes alike
// with what editors and spreadsheets do.
#pragma once

#include <optional>
#include <string>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"

namespace groundlock {

// Puts the file's name before the message. OK stays OK.
absl::Status InFile(const std::string& path, const absl::Status& status);

absl::StatusOr<std::string> ReadBytes(const std::string& path);

// As UTF-8 with "\n" line ends, from UTF-8, UTF-16, UTF-32 or Windows-1252. No-break spaces and
// typographic minus signs become plain ones.
absl::StatusOr<std::string> ReadText(const std::string& path);

// A finite number whose decimal mark is a point or a comma. Digits may be grouped where that cannot
// be mistaken for a decimal mark: "1,234.5" and "1 234" are, and "1,234" is a little over 1.
std::optional<double> ParseNumber(absl::string_view text);

// Of a number as it is written: 0.01 for "2.50", 1 for "250" and 10 for "5.43129e+06".
double LastDigitWorth(absl::string_view number);

}  // namespace groundlock
