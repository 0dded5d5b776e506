#include "groundlock/client/sdk/replica.h"

#include <grpcpp/channel.h>

namespace groundlock::sdk {
namespace {

// On a poor link timeouts are common, and each new channel costs a handshake.
constexpr std::chrono::seconds kRenewalInterval(2);
constexpr std::chrono::minutes kUpgradeInterval(5);

}  // namespace

Replica::Route Replica::Look() {
  const std::lock_guard lock(mutex_);
  const Clock::time_point now = Clock::now();
  if (successor_ && successor_->GetState(/*try_to_connect=*/true) == GRPC_CHANNEL_READY) {
    grpc_ = std::move(successor_);
    renewable_at_ = now + kRenewalInterval;
  }
  const grpc_connectivity_state link = grpc_->GetState(/*try_to_connect=*/true);
  State state = link == GRPC_CHANNEL_TRANSIENT_FAILURE ? State::kDown : State::kConnecting;
  if (link == GRPC_CHANNEL_READY) state = successor_ ? State::kSuspect : State::kReady;
  return {this, grpc_, state, now >= compact_again_at_};
}

void Replica::TimedOut(const Route& route) {
  const std::lock_guard lock(mutex_);
  if (route.grpc != grpc_ || successor_ || Clock::now() < renewable_at_ ||
      grpc_->GetState(/*try_to_connect=*/false) != GRPC_CHANNEL_READY) {
    return;
  }
  successor_ = open_();
  successor_->GetState(/*try_to_connect=*/true);
}

void Replica::RefusedCompactTiles() {
  const std::lock_guard lock(mutex_);
  compact_again_at_ = Clock::now() + kUpgradeInterval;
}

}  // namespace groundlock::sdk
