// Bounds the calls that wait for a message, and the memory that their half-received messages take.
//
// gRPC 1.51 shows a message only once it holds all of it, and at its own quota it cancels calls at
// random, bystanders among them. But the kernel knows what each connection has received. That, less
// the messages that have come out, is what gRPC holds for it.
#pragma once

#include <cstdint>
#include <functional>
#include <list>
#include <memory>
#include <mutex>
#include <string>
#include <unordered_map>
#include <unordered_set>

#include "absl/status/status.h"
#include "groundlock/server/limits.h"

namespace groundlock::server {

// Thread-safe. Its callbacks run under its lock.
class Intake {
 public:
  // Calls other than Track streams, which have a limit of their own.
  static constexpr int kMaxWaitingCalls = 1024;

  using Ender = std::function<void(const absl::Status& why)>;

  // `received` gives the bytes that a socket has received in its life.
  Intake(const Limits& limits, std::function<int64_t(int socket)> received,
         std::function<void(Refusal)> refused)
      : limits_(limits), received_(std::move(received)), refused_(std::move(refused)) {}

  // It forgets the connection that had this socket before.
  void Connected(const std::string& peer, int socket);

  // `call` only tells one from another. Past kMaxWaitingCalls, the connection that has the most
  // loses its oldest: refusing the newest would let silent calls shut out all others.
  void BeginRead(const void* call, const std::string& peer, bool is_track, Ender end);
  // It does nothing for a call that is not reading.
  void EndRead(const void* call, int64_t message_bytes);

  // Ends the reads of a message that is too large, and as many of the largest as it takes to stay
  // within the limits' arriving_bytes. Returns the count of connections that it asked about.
  int Sweep();

 private:
  struct Read {
    const void* call;
    bool is_track;
    Ender end;
    int64_t floor;  // its connection had received at least this much before it
  };

  struct Connection {
    int socket = -1;
    int64_t received = 0;  // at the last sweep
    int64_t settled = 0;   // of those, what gRPC no longer holds
    int waiting_calls = 0;
    bool lost_a_message = false;  // to a cancelled call, so that it may hold less than it seems to
    std::list<Read> reads;        // the oldest first

    int64_t held() const { return received - settled; }
  };

  using Place = std::pair<std::shared_ptr<Connection>, std::list<Read>::iterator>;

  void Remove(const void* call);
  void End(const Read& read, const absl::Status& why, Refusal refusal);
  void EndLargeReads(Connection& connection, const absl::Status& why, Refusal refusal);
  void EndOldestOfBusiest();

  const Limits limits_;
  const std::function<int64_t(int)> received_;
  const std::function<void(Refusal)> refused_;
  std::mutex mutex_;
  std::unordered_map<std::string, std::shared_ptr<Connection>> by_peer_;
  std::unordered_map<int, std::string> peer_by_socket_;
  std::unordered_set<std::shared_ptr<Connection>> reading_;
  std::unordered_map<const void*, Place> places_;
  int waiting_calls_ = 0;
};

}  // namespace groundlock::server
