#include "groundlock/server/rpc/call_registry.h"

#include "absl/strings/str_format.h"

namespace groundlock::server {
namespace {

absl::Status Stopping() {
  return absl::UnavailableError("the server is stopping; resume on another replica");
}

absl::Status TooMany(int limit, const char* what) {
  return absl::UnavailableError(
      absl::StrFormat("the server has its limit of %d %s open; try another replica", limit, what));
}

}  // namespace

absl::Status CallRegistry::Add(const void* call, CallKind kind, Closer closer) {
  const std::lock_guard lock(mutex_);
  ++calls_;
  int& count = counts_[kind];
  if (stopping_ && kind != CallKind::kSingle) return Stopping();
  if (kind == CallKind::kTrack && count >= max_tracks_) return TooMany(count, "Track streams");
  if (kind == CallKind::kHealthWatch && count >= max_watches_) return TooMany(count, "watches");
  ++count;
  admitted_.emplace(call, Entry{kind, std::move(closer)});
  return absl::OkStatus();
}

void CallRegistry::Remove(const void* call) {
  const std::lock_guard lock(mutex_);
  if (const auto entry = admitted_.extract(call)) --counts_[entry.mapped().kind];
  if (--calls_ == 0) emptied_.notify_all();
}

void CallRegistry::CloseSilentCalls(double idle_s) {
  const absl::Status track = absl::UnavailableError(absl::StrFormat(
      "the stream was silent for %g s; resume from the last response's state", idle_s));
  const absl::Status other =
      absl::UnavailableError(absl::StrFormat("no whole message came in %g s", idle_s));
  const Clock::time_point cutoff = FromNow(-idle_s);
  const std::lock_guard lock(mutex_);
  for (const auto& [call, entry] : admitted_) {
    entry.close(cutoff, entry.kind == CallKind::kTrack ? track : other);
  }
}

void CallRegistry::CloseOldTracks(double age_s) {
  const absl::Status why = absl::UnavailableError(
      "the stream has reached the server's age limit; resume from the last response's state");
  const Clock::time_point cutoff = FromNow(-age_s);
  const std::lock_guard lock(mutex_);
  for (const auto& [call, entry] : admitted_) {
    if (entry.kind == CallKind::kTrack && entry.opened_at < cutoff) entry.close(kNever, why);
  }
}

void CallRegistry::CloseAllStreams() {
  const std::lock_guard lock(mutex_);
  stopping_ = true;
  for (const auto& [call, entry] : admitted_) {
    if (entry.kind != CallKind::kSingle) entry.close(kNever, Stopping());
  }
}

bool CallRegistry::WaitUntilEmpty(Clock::time_point deadline) {
  std::unique_lock lock(mutex_);
  return emptied_.wait_until(lock, deadline, [this] { return calls_ == 0; });
}

}  // namespace groundlock::server
