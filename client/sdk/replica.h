// One of the servers that a Client was given, which may stand for several addresses. Each has a
// gRPC channel of its own, because a channel checks every certificate against one name. Not part of
// the SDK's interface.
#pragma once

#include <chrono>
#include <functional>
#include <memory>
#include <mutex>

namespace grpc {
class Channel;
}

namespace groundlock::sdk {

// Thread-safe.
class Replica {
 public:
  using Opener = std::function<std::shared_ptr<grpc::Channel>()>;

  // From the best to the worst for a call.
  enum class State { kReady, kSuspect, kConnecting, kDown };

  // How to reach it now.
  struct Route {
    Replica* replica = nullptr;
    std::shared_ptr<grpc::Channel> grpc;
    State state = State::kDown;
    bool takes_compact_tiles = false;
  };

  explicit Replica(Opener open) : open_(std::move(open)), grpc_(open_()) {}

  // Starts to connect if it has not yet.
  Route Look();

  // A frozen server keeps its connections, but completes no new handshake. So a second channel is
  // opened: the replica is suspect until that is ready, and it then leaves out frozen addresses.
  void TimedOut(const Route& route);

  // It gets floats for a while, and is then asked again in case it has been upgraded.
  void RefusedCompactTiles();

 private:
  using Clock = std::chrono::steady_clock;

  const Opener open_;
  std::mutex mutex_;
  std::shared_ptr<grpc::Channel> grpc_;
  std::shared_ptr<grpc::Channel> successor_;
  Clock::time_point renewable_at_;
  Clock::time_point compact_again_at_;
};

}  // namespace groundlock::sdk
