#include "groundlock/client/sdk/track_session.h"

#include <cmath>
#include <deque>

#include "groundlock/client/sdk/attempts.h"
#include "groundlock/client/sdk/messages.h"
#include "groundlock/client/sdk/track_stream.h"
#include "groundlock/core/validation/field_checks.h"
#include "groundlock/proto/compact_tiles.h"
#include "groundlock/proto/request_conversion.h"

namespace groundlock::sdk {
namespace {

std::optional<double> Combine(const std::optional<double>& a, const std::optional<double>& b) {
  return a && b ? std::optional(std::hypot(*a, *b)) : std::nullopt;
}

// None when one request cannot hold both.
std::optional<Odometry> Chain(const Odometry& first, const Odometry& second) {
  if (first.elapsed_s.has_value() != second.elapsed_s.has_value()) return std::nullopt;
  Odometry both{Compose(first.motion, second.motion),
                Combine(first.forward_sigma_m, second.forward_sigma_m),
                Combine(first.left_sigma_m, second.left_sigma_m),
                Combine(first.yaw_sigma_rad, second.yaw_sigma_rad)};
  if (first.elapsed_s && second.elapsed_s) both.elapsed_s = *first.elapsed_s + *second.elapsed_s;
  return Validate(both).ok() ? std::optional(both) : std::nullopt;
}

}  // namespace

class TrackSession::Impl {
 public:
  Impl(std::shared_ptr<Channel> channel, const TrackStart& start, CallOptions call)
      : channel_(std::move(channel)), call_(std::move(call)), opening_(Encode(start)) {}

  absl::StatusOr<TrackAnswer> Update(const TrackRequest& request) {
    GROUNDLOCK_RETURN_IF_ERROR(Within("odometry", Validate(request.odometry)));
    if (const auto both =
            unsent_.empty() ? std::nullopt : Chain(unsent_.back(), request.odometry)) {
      unsent_.back() = *both;
    } else {
      unsent_.push_back(request.odometry);
    }
    const Channel::Deadline deadline = channel_->DeadlineOf(call_);
    while (unsent_.size() > 1) GROUNDLOCK_RETURN_IF_ERROR(SendLeg({}, deadline).status());
    return SendLeg(Encode(request), deadline);
  }

  int resumptions() const { return std::max(answered_streams_ - 1, 0); }

 private:
  absl::StatusOr<TrackAnswer> SendLeg(v1::TrackRequest message, Channel::Deadline deadline) {
    *message.mutable_odometry() = ToProto(unsent_.front());
    const absl::StatusOr<v1::TrackResponse> response = Send(message, deadline);
    if (!response.ok()) return response.status();
    const bool by_time = unsent_.front().elapsed_s.has_value();
    unsent_.pop_front();
    // An older server drops the field, and would take the vehicle to stand still.
    if (by_time && !response->state().has_velocity()) {
      return absl::FailedPreconditionError("this server cannot track by time; send odometry");
    }
    opening_.Clear();
    *opening_.mutable_state() = response->state();
    return Decode(*response);
  }

  absl::StatusOr<v1::TrackResponse> Send(const v1::TrackRequest& message,
                                         Channel::Deadline deadline) {
    for (Attempts attempts(*channel_, deadline, channel_->options().max_attempts);;
         WaitUntil(attempts.resume_at())) {
      const bool fresh = !stream_;
      if (fresh) {
        std::optional<Replica::Route> route = attempts.Pick();
        if (!route) continue;
        stream_ = std::make_unique<TrackStream>(*channel_, *std::move(route), call_);
      }
      absl::StatusOr<v1::TrackResponse> response = Attempt(message, fresh, deadline);
      const bool again = attempts.Retry(stream_->route(), response.status(), /*spare=*/!fresh);
      if (!response.ok()) stream_.reset();
      if (response.ok() && fresh) ++answered_streams_;
      if (!again) return response;
    }
  }

  absl::StatusOr<v1::TrackResponse> Attempt(v1::TrackRequest message, bool fresh,
                                            Channel::Deadline deadline) {
    if (fresh) message.MergeFrom(opening_);
    if (stream_->route().takes_compact_tiles) CompactViews(*message.mutable_views());
    const std::chrono::duration<double> left = deadline - std::chrono::system_clock::now();
    message.set_timeout_s(std::max(left.count(), 1e-6));
    return stream_->Exchange(message, deadline);
  }

  const std::shared_ptr<Channel> channel_;
  const CallOptions call_;
  v1::TrackRequest opening_;  // what a new stream starts from: the prior, then the last state
  // The motion since the last answer, in as few legs as the limits of one request allow.
  std::deque<Odometry> unsent_;
  std::unique_ptr<TrackStream> stream_;
  int answered_streams_ = 0;
};

TrackSession::TrackSession(std::shared_ptr<Channel> channel, const TrackStart& start,
                           const CallOptions& call)
    : impl_(std::make_unique<Impl>(std::move(channel), start, call)) {}

TrackSession::TrackSession(TrackSession&&) noexcept = default;
TrackSession& TrackSession::operator=(TrackSession&&) noexcept = default;
TrackSession::~TrackSession() = default;

absl::StatusOr<TrackAnswer> TrackSession::Update(const TrackRequest& request) {
  return impl_->Update(request);
}

int TrackSession::resumptions() const { return impl_->resumptions(); }

}  // namespace groundlock::sdk
