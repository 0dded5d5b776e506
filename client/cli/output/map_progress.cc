#include "groundlock/client/cli/output/map_progress.h"

#include <unistd.h>

#include <cstdio>

#include "absl/strings/str_format.h"

namespace groundlock {
namespace {

constexpr double kQuietSeconds = 0.3;
constexpr char kEraseLine[] = "\r\033[K";

}  // namespace

MapProgress::MapProgress(std::string label)
    : label_(std::move(label)), terminal_(isatty(STDERR_FILENO) != 0) {}

void MapProgress::Clear() {
  if (!terminal_ || shown_percent_ < 0) return;
  std::fputs(kEraseLine, stderr);
  shown_percent_ = -1;
}

void MapProgress::Show(double share) {
  const double seconds =
      std::chrono::duration<double>(std::chrono::steady_clock::now() - start_).count();
  if (first_seconds_ < 0) first_seconds_ = seconds;
  const int step = terminal_ ? 1 : 10;
  const int percent = static_cast<int>(share * 100) / step * step;
  if (seconds < kQuietSeconds || percent == 0 || percent == shown_percent_) return;
  shown_percent_ = percent;
  // What comes before the first report, such as reading a file's index, says nothing of the pace.
  const double left = (seconds - first_seconds_) * (1 - share) / share;
  absl::FPrintF(stderr, "%s%s: %d%%%s%s", terminal_ ? kEraseLine : "", label_, percent,
                left >= 1 ? absl::StrFormat(", about %.0f s left", left) : "",
                terminal_ ? "" : "\n");
}

}  // namespace groundlock
