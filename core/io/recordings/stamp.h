// Times in a recording. They are whole nanoseconds, as ROS has them: a double loses the last three
// digits of a Unix time.
#pragma once

#include <algorithm>
#include <cstdint>
#include <optional>
#include <string>

#include "absl/strings/string_view.h"

namespace groundlock {

// Since 1970 in UTC, or since whatever the recording's clock counts from.
using Stamp = int64_t;

constexpr Stamp kSecond = 1'000'000'000;
constexpr Stamp kDay = 86'400 * kSecond;
// Readers keep stamps within this of zero, so that the difference of two cannot overflow.
constexpr Stamp kMaxStamp = 4'400'000'000 * kSecond;

constexpr double ToSeconds(Stamp stamp) { return static_cast<double>(stamp) / kSecond; }

// To the nearest microsecond. Nothing for NaN, or beyond kMaxStamp.
std::optional<Stamp> StampOfSeconds(double seconds);

// Whether it reads as a date, and not as the time since a start: it is later than 1980.
constexpr bool IsDate(Stamp stamp) { return stamp > 3652 * kDay; }

// "1608272150.25", with every digit kept.
std::optional<Stamp> ParseSeconds(absl::string_view text);
// ISO 8601, such as "2020-12-18T07:15:50.25+01:00". Without a zone it is in UTC.
std::optional<Stamp> ParseDate(absl::string_view text);

// "1608272150.250000000".
std::string SecondsText(Stamp stamp);
// "2020-12-18T06:15:50.25Z" for a date, and else "8.25 s".
std::string StampText(Stamp stamp);

// How many things happened, and between which times.
struct TimeSpan {
  int64_t count = 0;
  Stamp first = 0;
  Stamp last = 0;

  void Add(Stamp stamp) {
    first = count == 0 ? stamp : std::min(first, stamp);
    last = count == 0 ? stamp : std::max(last, stamp);
    ++count;
  }
  std::string Text() const { return StampText(first) + " to " + StampText(last); }
};

}  // namespace groundlock
