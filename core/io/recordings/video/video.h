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
  bool mirrored = false;  // left to right, before it is turned
  int stream = 0;
  std::vector<std::string> streams;  // all of the file's video, as "0: front (h264, 64 x 48)"
  double rate = 0;                   // at which its frames are played
  std::string rate_doubt;            // why they may have been taken at another
  Stamp duration = 0;
  bool created_at_end = false;  // of the clip, as Android has it
};

// Dashcams and action cameras keep a track in the clip in dozens of ways, which exiftool knows.
inline std::string EmbeddedTrackAdvice(const std::string& path) {
  return "If the clip has a GPS track inside, as a dashcam's or a GoPro's does, export it with\n"
         "  exiftool -ee3 -p gpx.fmt '" +
         path +
         "' > track.gpx\n"
         "(gpx.fmt comes with exiftool), and give that as --poses, with its first time as "
         "--start-time";
}

// Reads the whole file, and decodes one frame. `stream` is a number or a name from `streams`, or
// empty for the main one.
absl::StatusOr<VideoFacts> ReadVideoFacts(const std::string& path, const std::string& stream = "");

// Frames are grey PNGs. Some from outside `from` and `to` may come too.
absl::Status ReadVideoFrames(const std::string& path, const VideoFacts& facts, Stamp from, Stamp to,
                             const FrameVisitor& visit, const ReadProgress& progress);

}  // namespace groundlock
