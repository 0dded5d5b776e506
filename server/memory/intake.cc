#include "groundlock/server/memory/intake.h"

#include <algorithm>
#include <utility>
#include <vector>

#include "absl/strings/str_format.h"

namespace groundlock::server {
namespace {

// With its framing, its encryption and what waits in the socket behind it.
int64_t OnTheWire(int64_t message_bytes) { return message_bytes + message_bytes / 32 + 16 * kMiB; }

}  // namespace

void Intake::Connected(const std::string& peer, int socket) {
  const std::lock_guard lock(mutex_);
  if (const auto old = by_peer_.find(std::exchange(peer_by_socket_[socket], peer));
      old != by_peer_.end() && old->second->socket == socket) {
    old->second->socket = -1;
    by_peer_.erase(old);
  }
  by_peer_[peer] = std::make_shared<Connection>(Connection{socket});
}

void Intake::BeginRead(const void* call, const std::string& peer, bool is_track, Ender end) {
  const std::lock_guard lock(mutex_);
  if (!is_track && waiting_calls_ >= kMaxWaitingCalls) EndOldestOfBusiest();
  const auto known = by_peer_.find(peer);
  const auto connection = known != by_peer_.end() ? known->second : std::make_shared<Connection>();
  if (connection->reads.empty()) connection->lost_a_message = false;
  connection->reads.push_back({call, is_track, std::move(end), connection->received});
  places_.emplace(call, Place{connection, std::prev(connection->reads.end())});
  reading_.insert(connection);
  connection->waiting_calls += is_track ? 0 : 1;
  waiting_calls_ += is_track ? 0 : 1;
}

void Intake::EndRead(const void* call, int64_t message_bytes) {
  const std::lock_guard lock(mutex_);
  const auto place = places_.find(call);
  if (place == places_.end()) return;
  Connection& connection = *place->second.first;
  connection.settled = std::max(connection.settled, connection.reads.front().floor) + message_bytes;
  connection.lost_a_message |= message_bytes == 0;
  Remove(call);
}

int Intake::Sweep() {
  const std::lock_guard lock(mutex_);
  std::vector<std::shared_ptr<Connection>> all(reading_.begin(), reading_.end());
  const int64_t largest_valid = OnTheWire(limits_.max_message_bytes);
  int64_t total = 0;
  for (const auto& connection : all) {
    if (connection->socket >= 0) {
      connection->received = std::max(connection->received, received_(connection->socket));
    }
    // Headers and cancelled messages never come out. The floor keeps them from adding up.
    connection->settled =
        std::clamp(connection->settled, connection->reads.front().floor, connection->received);
    if (connection->reads.size() == 1 && !connection->lost_a_message &&
        connection->held() > largest_valid) {
      EndLargeReads(*connection,
                    absl::ResourceExhaustedError(absl::StrFormat(
                        "the message has over %d bytes, which is the most. Send tiles instead of "
                        "frames, or fewer views",
                        limits_.max_message_bytes)),
                    Refusal::kTooLarge);
    }
    total += connection->held();
  }
  if (total <= limits_.arriving_bytes) return std::ssize(all);

  std::ranges::sort(all, std::greater(), &Connection::held);
  // The one that is furthest along may finish, or under a crowd of large messages none would.
  const bool spare = all[0]->held() <= std::min(largest_valid, limits_.arriving_bytes);
  for (size_t i = spare ? 1 : 0; i < all.size() && total > limits_.arriving_bytes; ++i) {
    total -= all[i]->held();
    EndLargeReads(*all[i],
                  absl::UnavailableError("the server has no memory for so many large messages at "
                                         "once; try another replica, or later"),
                  Refusal::kNoMemory);
  }
  return std::ssize(all);
}

// Which of a connection's messages the bytes belong to is not known. A small one would not have
// waited while half of them came.
void Intake::EndLargeReads(Connection& connection, const absl::Status& why, Refusal refusal) {
  const int64_t middle = connection.settled + connection.held() / 2;
  while (!connection.reads.empty() && connection.reads.front().floor <= middle) {
    End(connection.reads.front(), why, refusal);
  }
  connection.settled = connection.received;
}

void Intake::EndOldestOfBusiest() {
  const std::shared_ptr<Connection> busiest =
      *std::ranges::max_element(reading_, {}, &Connection::waiting_calls);
  End(*std::ranges::find(busiest->reads, false, &Read::is_track),
      absl::UnavailableError("too many calls have yet to send their message"),
      Refusal::kTooManyCalls);
}

void Intake::End(const Read& read, const absl::Status& why, Refusal refusal) {
  refused_(refusal);
  read.end(why);
  Remove(read.call);
}

void Intake::Remove(const void* call) {
  const auto [connection, read] = places_.extract(call).mapped();
  connection->waiting_calls -= read->is_track ? 0 : 1;
  waiting_calls_ -= read->is_track ? 0 : 1;
  connection->reads.erase(read);
  if (connection->reads.empty()) reading_.erase(connection);
}

}  // namespace groundlock::server
