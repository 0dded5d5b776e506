#include "groundlock/core/io/recordings/stamp.h"

#include <cmath>

#include "absl/strings/ascii.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_format.h"
#include "absl/time/time.h"

namespace groundlock {

std::optional<Stamp> StampOfSeconds(double seconds) {
  if (!(std::abs(seconds) < ToSeconds(kMaxStamp))) return std::nullopt;
  return std::llround(seconds * 1e6) * 1000;
}

std::optional<Stamp> ParseSeconds(absl::string_view text) {
  double seconds = 0;
  if (!absl::SimpleAtod(text, &seconds) || !StampOfSeconds(seconds)) return std::nullopt;
  absl::Duration exact;
  if (!absl::ParseDuration(absl::StrFormat("%ss", text), &exact)) return StampOfSeconds(seconds);
  return absl::ToInt64Nanoseconds(exact);
}

std::optional<Stamp> ParseDate(absl::string_view text) {
  const std::string upper = absl::AsciiStrToUpper(text);
  for (const std::string form : {"%Y-%m-%dT%H:%M:%E*S", "%Y-%m-%d %H:%M:%E*S", "%Y-%m-%dT%H:%M",
                                 "%Y-%m-%d %H:%M", "%E4Y%m%dT%H%M%E*S"}) {
    for (const char* zone : {" %Ez", "", " UTC"}) {
      absl::Time time;
      if (!absl::ParseTime(form + zone, upper, &time, nullptr)) continue;
      const Stamp stamp = absl::ToUnixNanos(time);
      return stamp > -kMaxStamp && stamp < kMaxStamp ? std::optional(stamp) : std::nullopt;
    }
  }
  return std::nullopt;
}

std::string SecondsText(Stamp stamp) {
  return absl::StrFormat("%s%d.%09d", stamp < 0 ? "-" : "", std::abs(stamp / kSecond),
                         std::abs(stamp % kSecond));
}

std::string StampText(Stamp stamp) {
  if (IsDate(stamp)) {
    return absl::FormatTime("%Y-%m-%dT%H:%M:%E*SZ", absl::FromUnixNanos(stamp),
                            absl::UTCTimeZone());
  }
  std::string text = SecondsText(stamp);
  text.erase(text.find_last_not_of('0') + 1);
  if (text.back() == '.') text.pop_back();
  return text + " s";
}

}  // namespace groundlock
