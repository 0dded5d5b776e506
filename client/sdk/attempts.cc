#include "groundlock/client/sdk/attempts.h"

#include "absl/strings/match.h"

namespace groundlock::sdk {
namespace {

constexpr std::chrono::milliseconds kPause(5);

// A stopping server cancels the calls that cross its goodbye on the wire; the SDK cancels none
// itself. When a replica dies behind a proxy, its calls are reset or end without a status.
bool IsTransient(const absl::Status& status) {
  return absl::IsUnavailable(status) || absl::IsCancelled(status) || absl::IsUnknown(status) ||
         (absl::IsInternal(status) && absl::StrContains(status.message(), "RST_STREAM"));
}

// What a server from before the compact form makes of it.
bool RefusesCompactTiles(const absl::Status& status) {
  return absl::IsInvalidArgument(status) &&
         absl::StrContains(status.message(), "has neither tiles nor a frame");
}

}  // namespace

std::optional<Replica::Route> Attempts::Pick() {
  Replica::Route route = channel_.Pick(tried_);
  // Of several that are still connecting, the one whose turn it is may never get there.
  if (route.state == Replica::State::kConnecting && channel_.options().servers.size() > 1) {
    ResumeIn(std::chrono::milliseconds(1));
    if (resume_at_ < deadline_) return std::nullopt;
  }
  return route;
}

bool Attempts::Retry(const Replica::Route& route, const absl::Status& status, bool spare) {
  if (status.ok()) channel_.throttle().Succeeded();
  if (absl::IsDeadlineExceeded(status)) route.replica->TimedOut(route);
  if (route.takes_compact_tiles && RefusesCompactTiles(status)) {
    route.replica->RefusedCompactTiles();
    return ResumeIn({});
  }
  if (!IsTransient(status)) return false;
  tried_.push_back(route.replica);
  if (spare) return ResumeIn({});
  if (most_ == 1) return false;
  const bool allowed = channel_.throttle().Failed();
  return ++made_ < most_ && allowed && ResumeIn(made_ * kPause) && resume_at_ + kPause < deadline_;
}

bool Attempts::ResumeIn(std::chrono::milliseconds pause) {
  resume_at_ = std::chrono::system_clock::now() + pause;
  return true;
}

}  // namespace groundlock::sdk
