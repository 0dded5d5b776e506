#include "groundlock/server/log.h"

#include <array>
#include <cstdio>

#include "absl/strings/ascii.h"
#include "absl/strings/str_format.h"
#include "absl/time/clock.h"

namespace groundlock::server {

void Log(Severity severity, const std::string& text) {
  constexpr std::array kNames = {"INFO", "WARNING", "ERROR"};
  const std::string line = absl::StrFormat(
      "%s %s %s\n", absl::FormatTime("%Y-%m-%dT%H:%M:%E3SZ", absl::Now(), absl::UTCTimeZone()),
      kNames[static_cast<size_t>(severity)], OneLine(text));
  std::fputs(line.c_str(), stderr);
}

std::string OneLine(const std::string& text) {
  std::string line;
  for (const char c : text) {
    line += absl::ascii_iscntrl(c) ? absl::StrFormat("\\x%02x", c) : std::string(1, c);
  }
  return line;
}

}  // namespace groundlock::server
