// Stands in for video.cc where FFmpeg's libraries are not installed, as after `./run demo` alone.
#include "groundlock/core/io/recordings/video/video.h"

namespace groundlock {
namespace {

absl::Status Missing(const std::string& path) {
  return absl::UnimplementedError(
      path + ": is no bag or pose log. If it is a video: this groundlock was built without " +
      "FFmpeg's libraries, which ./run build installs");
}

}  // namespace

absl::StatusOr<VideoFacts> ReadVideoFacts(const std::string& path, const std::string& /*stream*/) {
  return Missing(path);
}

absl::Status ReadVideoFrames(const std::string& path, const VideoFacts& /*facts*/, Stamp /*from*/,
                             Stamp /*to*/, const FrameVisitor& /*visit*/,
                             const ReadProgress& /*progress*/) {
  return Missing(path);
}

}  // namespace groundlock
