#include "groundlock/client/cli/commands/replay_inputs.h"

#include <algorithm>

#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"
#include "groundlock/client/cli/output/output.h"
#include "groundlock/client/vehicle/black_box_file.h"
#include "groundlock/core/geometry/fixed_layer.h"
#include "groundlock/core/geometry/tile_size.h"
#include "groundlock/core/geometry/tiler.h"
#include "groundlock/core/io/frames/image_file.h"
#include "groundlock/core/io/recordings/import/recording.h"
#include "groundlock/core/io/recordings/ros/images.h"
#include "groundlock/core/io/text_file.h"
#include "groundlock/core/validation/field_checks.h"

namespace groundlock {
namespace {

constexpr double kUnstatedGnssSigma = 5;  // metres, as for a phone

// `name`, or else the bag's only topic of that type. Other poses in a bag may be the truth.
absl::Status ChooseTopic(const BagSummary& bag, const std::string& type, const char* flag,
                         std::string& name) {
  if (!name.empty()) return absl::OkStatus();
  std::vector<std::string> names;
  for (const Topic& topic : bag.topics) {
    if (topic.type == type && topic.logged.count > 0) names.push_back(topic.name);
  }
  if (names.size() == 1) name = names.front();
  if (names.size() <= 1) return absl::OkStatus();
  return absl::InvalidArgumentError(absl::StrFormat("has %s on %s; choose one with %s", type,
                                                    absl::StrJoin(names, " and "), flag));
}

absl::StatusOr<Recording> OpenSensors(const ReplayOptions& options, const BagSummary& bag,
                                      bool takes_gnss) {
  ImportOptions import = options.recording;
  const std::string& path = import.recording.front();
  GROUNDLOCK_RETURN_IF_ERROR(InFile(
      path, ChooseTopic(bag, "nav_msgs/Odometry", "--odometry-topic", import.odometry_topic)));
  if (import.odometry_topic.empty()) {
    return absl::NotFoundError(path +
                               ": has no nav_msgs/Odometry to carry the pose between "
                               "frames; name a stamped pose with --odometry-topic");
  }
  if (takes_gnss) {
    GROUNDLOCK_RETURN_IF_ERROR(
        InFile(path, ChooseTopic(bag, "sensor_msgs/NavSatFix", "--gnss-topic", import.pose_topic)));
  }
  takes_gnss = takes_gnss && !import.pose_topic.empty();
  if (!takes_gnss) import.pose_topic = import.odometry_topic;
  const auto note = [takes_gnss](const std::string& text) {
    if (takes_gnss || !text.starts_with("Poses:")) PrintNote(text + "\n");
  };
  const auto warn = [](const std::string& text) { PrintNote("warning: " + text + "\n"); };
  absl::StatusOr<Recording> recording = OpenRecording(import, {note, warn});
  if (!recording.ok()) return recording;
  if (!takes_gnss) recording->poses.reset();
  if (recording->poses && !recording->poses->geographic) {
    return absl::InvalidArgumentError("--gnss-topic must name a sensor_msgs/NavSatFix");
  }
  return recording;
}

absl::StatusOr<Tiler> TilerOf(const Recording& recording, const ReplayOptions& options,
                              const sdk::MapInfo& map) {
  const MountOverrides& mount = recording.mount;
  if (!recording.intrinsics) {
    return absl::NotFoundError("the recording has no calibration; give one with --camera");
  }
  if (!mount.height_m || !mount.pitch_deg) {
    return absl::NotFoundError("the recording has no mount; give --height and --pitch");
  }
  const Camera camera{
      *recording.intrinsics,
      {*mount.height_m, Radians(*mount.pitch_deg), Radians(mount.roll_deg.value_or(0)),
       mount.forward_m.value_or(0), mount.left_m.value_or(0), Radians(mount.yaw_deg.value_or(0))}};
  const absl::StatusOr<TileGrid> grid =
      DefaultGrid(camera, options.tile_m.value_or(TileSizeFor(camera, map.resolution_m)));
  if (!grid.ok()) return grid.status();
  return Tiler::Create(camera, *grid);
}

// What a vehicle takes out of each frame before it tiles it.
struct Obstructions {
  static absl::StatusOr<Obstructions> Read(const ReplayOptions& options, const Intrinsics& lens) {
    const auto check_size = [&lens](const std::string& path, int width, int height) {
      if (width == lens.width && height == lens.height) return absl::OkStatus();
      return absl::InvalidArgumentError(
          absl::StrFormat("%s: its size is %d x %d; it must be the camera's %d x %d", path, width,
                          height, lens.width, lens.height));
    };
    Obstructions read;
    if (!options.mask.empty()) {
      absl::StatusOr<Image> mask = ReadMask(options.mask);
      if (!mask.ok()) return mask.status();
      GROUNDLOCK_RETURN_IF_ERROR(check_size(options.mask, mask->width, mask->height));
      read.mask = *std::move(mask);
    }
    if (options.fixed_layer.empty()) return read;
    const absl::StatusOr<std::string> bytes = ReadBytes(options.fixed_layer);
    if (!bytes.ok()) return bytes.status();
    absl::StatusOr<FixedLayer> layer = FixedLayer::FromPpm(*bytes);
    if (!layer.ok()) return InFile(options.fixed_layer, layer.status());
    GROUNDLOCK_RETURN_IF_ERROR(check_size(options.fixed_layer, layer->width(), layer->height()));
    read.layer = *std::move(layer);
    return read;
  }

  absl::StatusOr<View> Tile(const Tiler& tiler, const ImageView& frame) const {
    const std::optional<ImageView> road = mask ? std::optional(mask->View()) : std::nullopt;
    if (!layer) return tiler.Tile(frame, road);
    const absl::StatusOr<MaskedImage> clean = layer->Remove(frame, road);
    return clean.ok() ? tiler.Tile(clean->image.View(), clean->MaskView()) : clean.status();
  }

  std::optional<Image> mask;
  std::optional<FixedLayer> layer;
};

// None for a sample without a heading.
std::optional<vehicle::Input> InputOf(const PoseTrack& track, const PoseSample& sample) {
  if (track.geographic) {
    const Vector3 antenna = Inverse(track.vehicle_in_body).position;
    return vehicle::GnssSample{
        sample.time,
        {GeoPose{sample.position.y, sample.position.x},
         std::max(sample.position_sigma_m.value_or(kUnstatedGnssSigma), 1e-3)},
        {antenna.x, antenna.y}};
  }
  if (!sample.rotation) return std::nullopt;
  const auto [position, rotation] =
      Compose(Compose({{}, track.world_in_map}, {sample.position, *sample.rotation}),
              track.vehicle_in_body);
  return vehicle::OdometrySample{sample.time, {position.x, position.y, YawOf(rotation)}};
}

// Gives a replay the samples of several tracks, merged by time. Of equal ones the first track's
// comes first.
class SampleMerge {
 public:
  void Add(const std::shared_ptr<PoseTrack>& track) {
    if (track) cursors_.push_back({track, track->samples.After(-1, 1)});
  }

  void FeedUpTo(Stamp time, vehicle::Replay& replay) {
    const auto due = [](const Cursor& at) { return at.next.empty() ? INT64_MAX : at.next[0].time; };
    while (true) {
      Cursor& first = *std::ranges::min_element(cursors_, {}, due);
      if (due(first) > time) return;
      const std::optional<vehicle::Input> input = InputOf(*first.track, first.next[0]);
      if (input && Validate(*input).ok()) replay.Add(*input);
      first.next = first.track->samples.After(due(first), 1);
    }
  }

 private:
  struct Cursor {
    std::shared_ptr<PoseTrack> track;
    std::vector<PoseSample> next;  // one, or none at the end
  };
  std::vector<Cursor> cursors_;
};

absl::StatusOr<Image> PixelsOf(const LazyImage& lazy) {
  const absl::StatusOr<ImageFile> file = lazy();
  if (!file.ok()) return file.status();
  return ToImage({.compressed = true, .data = file->bytes});
}

}  // namespace

bool IsBlackBox(const BagSummary& bag) {
  return std::ranges::any_of(bag.topics, vehicle::IsBlackBoxTopic, &Topic::name);
}

absl::Status FeedBlackBox(const ReplayOptions& options, vehicle::Replay& replay) {
  bool started = false;
  const auto wants = [](const Topic& topic) { return vehicle::IsBlackBoxTopic(topic.name); };
  const auto take = [&](const BagMessage& message) {
    const absl::StatusOr<vehicle::Record> record =
        vehicle::DecodeRecord(message.topic.name, message.data);
    if (!record.ok()) return record.status();
    started = started || std::holds_alternative<vehicle::SavedState>(record->content);
    if (started) replay.Add(*record);
    return absl::OkStatus();
  };
  const absl::StatusOr<BagSummary> bag = ReadBag(options.recording.recording, {wants, take});
  if (!bag.ok()) return bag.status();
  for (const std::string& warning : bag->warnings) PrintNote("warning: " + warning + "\n");
  if (started) return absl::OkStatus();
  return absl::DataLossError(options.recording.recording.front() + ": has no checkpoint");
}

absl::Status FeedRecording(const ReplayOptions& options, const BagSummary& bag,
                           const sdk::MapInfo& map, const std::function<void(Stamp, Image)>& see,
                           vehicle::Replay& replay) {
  const absl::StatusOr<Recording> recording =
      OpenSensors(options, bag, options.gnss && map.georeferenced);
  if (!recording.ok()) return recording.status();
  const absl::StatusOr<Tiler> tiler = TilerOf(*recording, options, map);
  if (!tiler.ok()) return tiler.status();
  const absl::StatusOr<Obstructions> fixed =
      Obstructions::Read(options, tiler->camera().intrinsics);
  if (!fixed.ok()) return fixed.status();

  vehicle::InitialPose start = options.start;
  if (std::holds_alternative<std::monostate>(start.prior) && !recording->poses) {
    PrintNote("With no receiver to start from and no --prior, the whole map is searched\n");
    start.prior = sdk::WholeMap{};
  }
  if (!std::holds_alternative<std::monostate>(start.prior)) {
    GROUNDLOCK_RETURN_IF_ERROR(Validate(start));
    replay.Add(start);
  }

  SampleMerge samples;
  samples.Add(recording->poses);
  samples.Add(recording->odometry);
  const auto take = [&](Stamp taken, const LazyImage& lazy) {
    const Stamp stamp = taken + options.recording.time_offset;
    samples.FeedUpTo(stamp, replay);
    absl::StatusOr<Image> image = PixelsOf(lazy);
    absl::StatusOr<View> view = image.ok() ? fixed->Tile(*tiler, image->View()) : image.status();
    if (!view.ok() || stamp < 0) {
      PrintNote(absl::StrFormat("warning: the frame at %s is left out: %s\n", StampText(stamp),
                                view.ok() ? "it is before time 0" : view.status().message()));
      return absl::OkStatus();
    }
    see(stamp, *std::move(image));
    replay.Add(vehicle::CameraFrame(stamp, {*std::move(view)}));
    return absl::OkStatus();
  };
  GROUNDLOCK_RETURN_IF_ERROR(
      recording->read(-kMaxStamp, kMaxStamp, take, ImportReporter().writing));
  samples.FeedUpTo(kMaxStamp, replay);
  return absl::OkStatus();
}

}  // namespace groundlock
