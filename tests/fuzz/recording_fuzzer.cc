// The libFuzzer target over bags and pose logs; `./run fuzz recordings` builds and runs it.
// Whatever the bytes, the readers must end, and a pose that they give must be made of numbers.
#include <unistd.h>

#include <cmath>
#include <cstdlib>
#include <filesystem>
#include <fstream>

#include "groundlock/core/io/recordings/import/recording.h"
#include "groundlock/core/io/recordings/poses/pose_interpolator.h"
#include "groundlock/core/io/recordings/ros/bag_contents.h"

namespace groundlock {
namespace {

void Require(bool holds) {
  if (!holds) std::abort();
}

void Follow(const PoseTrack& track) {
  const PoseInterpolator poses(track, std::nullopt);
  for (const PoseSample& sample : track.samples.After(-kMaxStamp - 1, 4)) {
    Require(std::abs(sample.time) <= kMaxStamp);
    Require(poses.At(sample.time) || track.IsDoubtful(sample.time));
    const VehiclePose pose = poses.At(sample.time + kSecond / 30).value_or(VehiclePose());
    Require(std::isfinite(pose.position.x + pose.position.y + pose.yaw.value_or(0)));
  }
}

void Read(const std::string& path) {
  if (!IsBag(path)) {
    if (const absl::StatusOr<PoseLog> log = ReadPoseLog(path); log.ok()) Follow(*log->track);
    return;
  }
  const absl::StatusOr<BagContents> bag = ReadBagContents({path});
  if (!bag.ok()) return;
  ImportOptions options = {.recording = {path}};
  for (const TopicContents& topic : bag->topics) {
    if (topic.poses) Follow(*topic.poses);
    if (topic.poses) options.pose_topic = topic.topic.name;
    if (topic.image.width != 0) options.image_topic = topic.topic.name;
  }
  const absl::StatusOr<Recording> recording = OpenRecording(options, {});
  if (!recording.ok()) return;
  Require(!recording->intrinsics || Validate(*recording->intrinsics).ok());
  Require(std::isfinite(recording->mount.pitch_deg.value_or(0)));
  if (recording->poses) Follow(*recording->poses);
  const auto convert = [](Stamp, const LazyImage& image) {
    image().IgnoreError();
    return absl::OkStatus();
  };
  Require(recording->read(0, kMaxStamp, convert, {}).ok());
}

}  // namespace
}  // namespace groundlock

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  // SQLite wants a file with a name.
  const std::string path =
      std::filesystem::temp_directory_path() / ("groundlock-fuzz-" + std::to_string(getpid()));
  std::ofstream(path, std::ios::binary).write(reinterpret_cast<const char*>(data), size);
  groundlock::Read(path);
  unlink(path.c_str());
  return 0;
}
