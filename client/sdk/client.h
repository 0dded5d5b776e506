// The one header that vehicle software needs:
//
//   absl::StatusOr<sdk::Client> client = sdk::Client::Connect({.servers = {"maps.local:50051"}});
//   absl::StatusOr<Tiler> tiler = Tiler::Create(camera);
//   ...
//   absl::StatusOr<View> view = tiler->Tile(frame);
//   absl::StatusOr<sdk::Answer> answer = client->Localize({.views = {*view}, .prior = pose});
//
// An error has the call's gRPC status code. A frame that cannot be placed is not an error: see
// Localization::status.
#pragma once

#include <functional>
#include <memory>

#include "absl/status/statusor.h"
#include "groundlock/client/sdk/answers.h"
#include "groundlock/client/sdk/connection.h"
#include "groundlock/client/sdk/requests.h"
#include "groundlock/client/sdk/track_session.h"
#include "groundlock/core/geometry/tiler.h"

namespace groundlock::sdk {

class Channel;

// A request that is serialized once, to be sent many times. Immutable and cheap to copy.
class PreparedRequest {
 private:
  friend class Client;
  struct Bytes;

  explicit PreparedRequest(std::shared_ptr<const Bytes> bytes) : bytes_(std::move(bytes)) {}

  std::shared_ptr<const Bytes> bytes_;
};

// Thread-safe. Copies share their connections; each Connect makes new ones.
class Client {
 public:
  using Callback = std::function<void(absl::StatusOr<Answer>)>;

  // Checks the options and reads the TLS files. It does not wait for a server.
  static absl::StatusOr<Client> Connect(const ConnectionOptions& options);

  absl::StatusOr<Answer> Localize(const LocalizeRequest& request,
                                  const CallOptions& call = {}) const;

  // Returns at once. `done` is called exactly once, by the deadline, and as a rule on the SDK's one
  // thread, which it must not block. It may start another call. The Client need not outlive it.
  void LocalizeAsync(const LocalizeRequest& request, Callback done,
                     const CallOptions& call = {}) const;
  void LocalizeAsync(const PreparedRequest& request, Callback done,
                     const CallOptions& call = {}) const;

  // The result suits any Client, and any map.
  static PreparedRequest Prepare(const LocalizeRequest& request);

  // Nothing is sent until the session's first Update.
  TrackSession Track(const TrackStart& start, const CallOptions& call = {}) const;

  absl::StatusOr<RankAnswer> RankSections(const RankRequest& request,
                                          const CallOptions& call = {}) const;

  absl::StatusOr<MapList> ListMaps(const CallOptions& call = {}) const;

  // OK when a server answers that it is serving. Fails at once when none can be reached.
  absl::Status CheckHealth(const CallOptions& call = {}) const;

  // As CheckHealth, but keeps trying until the deadline, for a server that is still starting.
  absl::Status WaitUntilServing(const CallOptions& call = {}) const;

 private:
  explicit Client(std::shared_ptr<Channel> channel) : channel_(std::move(channel)) {}

  std::shared_ptr<Channel> channel_;
};

}  // namespace groundlock::sdk
