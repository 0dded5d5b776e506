// The search in your own process, with no server and no gRPC. It takes and gives the SDK's structs,
// and for the same tiles its answers and its errors are a server's.
//
//   absl::StatusOr<sdk::Engine> engine = sdk::Engine::Open("map.tif");
//   absl::StatusOr<Tiler> tiler = Tiler::Create(camera);
//   ...
//   absl::StatusOr<View> view = tiler->Tile(frame);
//   absl::StatusOr<sdk::Answer> answer = engine->Localize({.views = {*view}, .prior = pose});
#pragma once

#include <memory>
#include <optional>
#include <string>

#include "absl/status/statusor.h"
#include "groundlock/client/sdk/answers.h"
#include "groundlock/client/sdk/connection.h"
#include "groundlock/client/sdk/requests.h"
#include "groundlock/core/engine/limits.h"
#include "groundlock/core/geometry/tiler.h"

namespace groundlock::sdk {

struct EngineOptions {
  // The most that a large search spreads over; 0 for one on each core. A small search, as of a
  // tracked frame, stays on the calling thread.
  int threads = 0;
  // A request that would take more seconds of one core is refused.
  double max_work_s = kDefaultMaxWork;
};

class EngineTrack;

// Thread-safe. Copies share the map.
class Engine {
 public:
  // Reads any map that a server does.
  static absl::StatusOr<Engine> Open(const std::string& map_path,
                                     const EngineOptions& options = {});

  const MapInfo& map() const;

  absl::StatusOr<Answer> Localize(const LocalizeRequest& request) const;

  // No search is cut short. But as on a server, a lost track searches in each frame only what fits
  // in a third of `call.deadline`.
  EngineTrack Track(const TrackStart& start, const CallOptions& call = {}) const;

 private:
  friend class EngineTrack;
  struct Impl;

  explicit Engine(std::shared_ptr<Impl> impl) : impl_(std::move(impl)) {}

  std::shared_ptr<Impl> impl_;
};

// The counterpart of a TrackSession. Not thread-safe; it may outlive its Engine.
class EngineTrack {
 public:
  // After an error, go on with the next frame: the failed frame's odometry counts, unless that was
  // the fault.
  absl::StatusOr<TrackAnswer> Update(const TrackRequest& request);

 private:
  friend class Engine;

  EngineTrack(Engine engine, TrackStart start, double timeout_s)
      : engine_(std::move(engine)), start_(std::move(start)), timeout_s_(timeout_s) {}

  Engine engine_;
  TrackStart start_;  // its state moves on with each frame
  double timeout_s_;
};

}  // namespace groundlock::sdk
