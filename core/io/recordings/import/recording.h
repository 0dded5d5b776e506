// A bag, a video or a folder of images, with the calibration and the poses that go with it, ready
// to be imported.
#pragma once

#include <memory>
#include <optional>
#include <string>

#include "groundlock/core/io/recordings/import/import_options.h"
#include "groundlock/core/io/recordings/poses/pose_log.h"

namespace groundlock {

struct Recording {
  TimeSpan frames;  // by the recording's own clock
  int width = 0;
  int height = 0;
  // May also visit frames from outside `from` and `to`.
  std::function<absl::Status(Stamp from, Stamp to, const FrameVisitor&, const ReadProgress&)> read;
  std::optional<Stamp> created;  // a video's own word on when it starts
  bool created_at_end = false;   // it is worked out from when the video ends
  bool untimed = false;          // the frames' times only count them
  std::string camera_frame;      // in tf
  std::string vehicle_frame;     // empty when tf does not have it

  std::optional<Intrinsics> intrinsics;
  MountOverrides mount;  // as much of it as is known

  std::shared_ptr<PoseTrack> poses;  // may be null
  LogClock pose_clock = LogClock::kOwn;
  bool poses_are_geotags = false;       // and so have the frames' own times
  std::shared_ptr<PoseTrack> odometry;  // may be null
  bool odometry_on_pose_clock = false;  // and not on the frames'
};

absl::StatusOr<Recording> OpenRecording(const ImportOptions& options,
                                        const ImportReporter& reporter);

// An error that says what else `path` is, if it can be opened and is no bag, video or pose log.
absl::Status CheckIsRecording(const std::string& path);

}  // namespace groundlock
