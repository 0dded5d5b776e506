// The server's request handling on the scene's map, without a port or a pool.
#pragma once

#include <cstdint>
#include <string>

#include "groundlock/server/handling/handlers.h"
#include "groundlock/server/scheduling/scheduler.h"

namespace groundlock::test {

// Requests that succeed. Their frames are small, so that a fuzzer gets through many.
v1::View SmallRawView();
v1::LocalizeRequest ValidLocalizeRequest();
v1::TrackRequest ValidTrackRequest();
v1::RankSectionsRequest ValidRankRequest();

// Its maps are "road", in EPSG:32632, and "local".
class LocalService {
 public:
  explicit LocalService(const server::Limits& limits = {});

  absl::StatusOr<v1::LocalizeResponse> Call(const v1::LocalizeRequest& request);
  absl::StatusOr<v1::TrackResponse> Call(const v1::TrackRequest& request);
  absl::StatusOr<v1::RankSectionsResponse> Call(const v1::RankSectionsRequest& request);

  // Ends the stream that Track requests go to.
  void NewStream() { memory_ = {}; }

 private:
  server::MapCatalog maps_;
  server::Scheduler scheduler_{{}};
  server::Metrics metrics_{maps_, scheduler_};
  server::Handlers handlers_;
  server::TrackMemory memory_;
};

// Goes through the server's parser.
absl::Status Parse(const std::string& bytes, google::protobuf::Message& request,
                   int64_t max_bytes = server::Limits().max_message_bytes);

}  // namespace groundlock::test
