// Reads any local video that FFmpeg decodes. Each frame has its own time stamp, so a variable frame
// rate and dropped frames do no harm.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "groundlock/core/io/recordings/frame_source.h"

namespace groundlock {

struct VideoFacts {
  std::string codec;
  int width = 0;  // as it is shown, after any rotation that the file asks for
  int height = 0;
  int quarter_turns = 0;         // that rotation, clockwise
  TimeSpan frames;               // the first is at 0
  std::optional<Stamp> created;  // the container's creation_time
  std::vector<std::string> warnings;
};

// Reads the whole file, and decodes one frame.
absl::StatusOr<VideoFacts> ReadVideoFacts(const std::string& path);

// Frames are grey PNGs. Some from outside `from` and `to` may come too.
absl::Status ReadVideoFrames(const std::string& path, const VideoFacts& facts, Stamp from, Stamp to,
                             const FrameVisitor& visit, const ReadProgress& progress);

}  // namespace groundlock
