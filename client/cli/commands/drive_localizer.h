// Has a drive's frames searched, each on its own or as one track. It is handed Frames, which
// do not hold the truth.
#pragma once

#include <optional>
#include <vector>

#include "groundlock/client/cli/commands/rig.h"
#include "groundlock/client/cli/commands/search_service.h"
#include "groundlock/client/cli/output/frame_result.h"
#include "groundlock/core/geometry/tiler.h"

namespace groundlock {

struct RequestOptions {
  sdk::Prior prior;  // when set, it stands for the prior of every row
  Window window;
  SearchOptions search;
  std::optional<double> tile_m;      // none follows the camera and the map
  bool raw = false;                  // sends whole frames for the server to tile
  bool track = false;                // takes the first prior alone, and then the odometry
  bool gnss = false;                 // and each row's prior position as a measurement
  bool prior_lacks_heading = false;  // of `prior`
  bool radius_is_given = false;      // so a row's prior_sigma_m leaves the window alone
};

// Finds what is wrong with the options, or missing from `frames`, before anything is sent.
absl::Status Validate(const RequestOptions& options, const std::vector<Frame>& frames);

// An error when --tile-size gives more than `max_tiles` in a request.
absl::Status CheckTileCount(const RequestOptions& options, const Rig& rig, int max_tiles);

// Not thread-safe.
class DriveLocalizer {
 public:
  DriveLocalizer(SearchService service, RequestOptions options);

  // Takes the frames in order. A track goes on past a frame that fails, on that frame's odometry.
  // Where there is none, it goes by `elapsed_s` since the frame before.
  FrameResult Localize(const Frame& frame, double elapsed_s,
                       const absl::StatusOr<std::vector<Sight>>& sights);

 private:
  struct Views {
    std::vector<View> tiled;
    std::vector<sdk::RawView> raw;
  };

  absl::StatusOr<Views> Prepare(const absl::StatusOr<std::vector<Sight>>& sights);
  absl::Status UpdateTiler(size_t index, const Camera& camera);
  void ExplainMiss(const Frame& frame, FrameResult& result) const;
  FrameResult Alone(const Frame& frame, Views views) const;
  FrameResult OnTrack(const Frame& frame, double elapsed_s, Views views);

  SearchService service_;
  RequestOptions options_;
  std::vector<Tiler> tilers_;  // one for each camera, kept for as long as its mount stays the same
  sdk::TrackUpdater track_;
};

}  // namespace groundlock
