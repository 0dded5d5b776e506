// The server's time: steady, and in seconds.
#pragma once

#include <chrono>

namespace groundlock::server {

using Clock = std::chrono::steady_clock;

constexpr Clock::time_point kNever = Clock::time_point::max();

// A client whose deadline passes cancels the call, and its word can come a little before the
// server's own timer, which starts later and is rounded up.
constexpr std::chrono::milliseconds kDeadlineSlack(20);

inline double Seconds(Clock::duration duration) {
  return std::chrono::duration<double>(duration).count();
}

inline double SecondsSince(Clock::time_point start) { return Seconds(Clock::now() - start); }

// kNever for anything past a year, which the clock might not hold.
inline Clock::time_point FromNow(double seconds) {
  if (seconds > Seconds(std::chrono::years(1))) return kNever;
  return Clock::now() +
         std::chrono::duration_cast<Clock::duration>(std::chrono::duration<double>(seconds));
}

}  // namespace groundlock::server
