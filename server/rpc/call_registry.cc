#include "groundlock/server/rpc/call_registry.h"

#include "absl/strings/str_format.h"

namespace groundlock::server {
namespace {

absl::Status Stopping() {
  return absl::UnavailableError("the server is stopping; resume on another replica");
}

}  // namespace

void CallRegistry::AddCall() {
  const std::lock_guard lock(mutex_);
  ++calls_;
}

void CallRegistry::RemoveCall() {
  const std::lock_guard lock(mutex_);
  if (--calls_ == 0) emptied_.notify_all();
}

absl::Status CallRegistry::AddStream(const void* stream, Closer closer) {
  const std::lock_guard lock(mutex_);
  ++calls_;
  if (stopping_) return Stopping();
  if (streams_.size() >= max_streams_) {
    return absl::UnavailableError(absl::StrFormat(
        "the server has its limit of %d Track streams open; try another replica", max_streams_));
  }
  streams_.emplace(stream, std::move(closer));
  return absl::OkStatus();
}

void CallRegistry::RemoveStream(const void* stream) {
  const std::lock_guard lock(mutex_);
  streams_.erase(stream);
  if (--calls_ == 0) emptied_.notify_all();
}

void CallRegistry::CloseSilentStreams(double idle_s) {
  const absl::Status why = absl::UnavailableError(absl::StrFormat(
      "the stream was silent for %g s; resume from the last response's state", idle_s));
  const Clock::time_point cutoff = FromNow(-idle_s);
  const std::lock_guard lock(mutex_);
  for (const auto& [stream, closer] : streams_) closer(cutoff, why);
}

void CallRegistry::CloseAllStreams() {
  const std::lock_guard lock(mutex_);
  stopping_ = true;
  for (const auto& [stream, closer] : streams_) closer(kNever, Stopping());
}

bool CallRegistry::WaitUntilEmpty(Clock::time_point deadline) {
  std::unique_lock lock(mutex_);
  return emptied_.wait_until(lock, deadline, [this] { return calls_ == 0; });
}

}  // namespace groundlock::server
