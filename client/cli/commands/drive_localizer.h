// Sends a drive's frames to a server, each on its own or as one track. It is handed Frames, which
// do not hold the truth.
#pragma once

#include <optional>

#include "groundlock/client/cli/commands/frame_flags.h"
#include "groundlock/client/cli/output/frame_result.h"
#include "groundlock/client/sdk/client.h"

namespace groundlock {

struct RequestOptions {
  sdk::Prior prior;  // when set, it stands for the prior of every row
  Window window;
  SearchOptions search;
  double tile_m = kDefaultTileSize;
  bool raw = false;    // sends whole frames for the server to tile
  bool track = false;  // takes the first row's prior alone, and then the odometry
};

// Finds what is wrong with the options, or missing from `frames`, before anything is sent.
absl::Status Validate(const RequestOptions& options, const std::vector<Frame>& frames);

// Not thread-safe.
class DriveLocalizer {
 public:
  DriveLocalizer(sdk::Client client, RequestOptions options);

  // Takes the frames in order. A track goes on past a frame that fails, on that frame's odometry.
  FrameResult Localize(const Frame& frame, const Camera& camera,
                       const absl::StatusOr<FramePixels>& pixels);

 private:
  struct Views {
    std::vector<View> tiled;
    std::vector<sdk::RawView> raw;
  };

  absl::StatusOr<Views> Prepare(const Camera& camera, const absl::StatusOr<FramePixels>& pixels);
  FrameResult Alone(const Frame& frame, Views views) const;
  FrameResult OnTrack(const Frame& frame, Views views);

  sdk::Client client_;
  RequestOptions options_;
  std::optional<Tiler> tiler_;  // kept for as long as the mount stays the same
  std::optional<sdk::TrackSession> track_;
};

}  // namespace groundlock
