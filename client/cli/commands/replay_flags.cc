#include "groundlock/client/cli/commands/replay_flags.h"

#include "groundlock/client/cli/commands/frame_flags.h"
#include "groundlock/client/cli/commands/localize_flags.h"
#include "groundlock/client/cli/commands/replay_command.h"
#include "groundlock/client/cli/commands/subcommand.h"

namespace groundlock {
namespace {

struct ReplayFlags : ReplayOptions {
  CameraFlags camera;
};

absl::Status RunWithCamera(const ReplayFlags& flags) {
  ReplayOptions options = flags;
  options.recording.camera = flags.camera.path;
  options.recording.calibration = flags.camera.options;
  return RunReplay(options);
}

void AddSensorFlags(CLI::App& flags, ReplayFlags& options) {
  ImportOptions& recording = options.recording;
  AddCameraFlags(flags, options.camera);
  flags.add_option("--mask", options.mask, "An image that is black where frames show the vehicle")
      ->type_name("FILE");
  flags.add_option("--fixed-layer", options.fixed_layer, "As --save-fixed-layer wrote it")
      ->type_name("PPM");
  AddMountFlags(flags, recording.mount, "Mount, in place of a bag's /tf_static");
  flags.option_defaults()->group("Where a bag has several");
  const auto add = [&](const char* name, std::string& value, const char* help) {
    return flags.add_option(name, value, help)->type_name("NAME");
  };
  add("--image-topic", recording.image_topic, "An Image or a CompressedImage");
  add("--camera-info-topic", recording.camera_info_topic, "By default, the one beside the images");
  add("--odometry-topic", recording.odometry_topic, "An Odometry or a stamped pose");
  CLI::Option* gnss = add("--gnss-topic", recording.pose_topic, "A NavSatFix");
  add("--base-frame", recording.base_frame, "The vehicle's tf frame; by default base_link");

  flags.option_defaults()->group("How a recording is run; a black box has its own settings");
  flags.add_option("--delay-ms", options.delay_ms, "From a frame's stamp to its answer")
      ->capture_default_str()
      ->check(From(0, 60'000));
  flags
      .add_option_function<double>(
          "--time-offset",
          [&recording](double seconds) { recording.time_offset = std::llround(seconds * kSecond); },
          "Seconds to add to each frame's stamp")
      ->check(From(-1e9, 1e9));
  vehicle::InitialPose& start = options.start;
  CLI::Option* prior = AddTriple(
      flags, "--prior", "X,Y,YAW_DEG",
      [&start](const auto& given) {
        start.prior = Pose{given[0], given[1], Radians(given[2])};
      },
      "Where the odometry starts; when left out, the receiver says");
  flags
      .add_option_function<double>(
          "--radius", [&start](double metres) { start.window.x_m = start.window.y_m = metres; },
          "Metres to each side of it")
      ->default_str(absl::StrFormat("%g", start.window.x_m))
      ->check(From(0, 1e4))
      ->needs(prior);
  AddDegrees(flags, "--yaw-range", start.window.yaw_rad, "Degrees to each side of its heading")
      ->check(From(0, 180))
      ->needs(prior);
  flags
      .add_flag_callback(
          "--no-gnss", [&options] { options.gnss = false; }, "Leave the receiver out")
      ->excludes(gnss);
  flags.add_option("--tile-size", options.tile_m, "A ground tile's side in metres")
      ->check(From(1e-3, 10));
  AddIntegrityFlags(flags, options.layer.search.integrity);
}

}  // namespace

void AddReplay(CLI::App& app, int& exit_code) {
  const auto command = AddCommand(app, "replay", "Run a bag or a black box as the vehicle would",
                                  RunWithCamera, exit_code);
  CLI::App& flags = command.flags;
  ReplayFlags& options = command.options;
  flags.footer(
      "Examples:\n"
      "  groundlock replay drive.mcap --map map.tif --delay-ms 150 --tum poses.tum\n"
      "  groundlock replay black-box.mcap --map map.tif --report lost.html");
  flags.add_option("recording", options.recording.recording, "A bag, its parts, or a black box")
      ->type_name("FILE")
      ->required();
  flags.add_option("--rate", options.rate_hz, "Ticks a second, at which the pose is asked for")
      ->capture_default_str()
      ->check(From(0.01, 10'000));
  AddMapOrServerFlags(flags, options.map_file, options.connection);
  AddSensorFlags(flags, options);
  flags.option_defaults()->group("What to write");
  flags.add_flag("--json", options.json, "One JSON object for each tick, from the first fix on");
  flags.add_option("--tum", options.tum, "Each tick's pose as a TUM trajectory, for evo")
      ->type_name("FILE");
  flags.add_option("--report", options.report, "The answers as one HTML page")->type_name("FILE");
}

}  // namespace groundlock
