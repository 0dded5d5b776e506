// What a cell of a log may hold besides a plain number.
#pragma once

#include <optional>
#include <string>

namespace groundlock {

// True for each way in which programs write "no value", such as "", "NA" and C's "-nan".
bool IsBlank(const std::string& cell);

// Seconds since 1970 for a date with the year first and a time, in UTC unless it names an offset.
// Seconds since midnight for a time alone.
std::optional<double> ParseDateTime(const std::string& cell);

}  // namespace groundlock
