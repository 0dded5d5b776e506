#include "groundlock/client/cli/commands/drive_commands.h"

#include <CLI/CLI.hpp>
#include <memory>

#include "groundlock/client/cli/commands/drive_import.h"
#include "groundlock/client/cli/commands/drive_info.h"
#include "groundlock/client/cli/commands/frame_flags.h"
#include "groundlock/client/cli/output/output.h"

namespace groundlock {
namespace {

int ExitCode(const absl::Status& status) {
  if (!status.ok()) PrintNote("groundlock: " + std::string{status.message()} + "\n");
  return status.ok() ? 0 : 1;
}

template <typename Target>
CLI::Option* AddSeconds(CLI::App& command, const std::string& name, Target& target, Stamp least,
                        const std::string& help) {
  const auto take = [&target, name, least](const std::string& text) {
    const std::optional<Stamp> seconds = ParseSeconds(text);
    if (!seconds || *seconds < least) {
      throw CLI::ValidationError(
          name, text + " is not a number of seconds" + (least == 0 ? ", from 0 up" : ""));
    }
    target = *seconds;
  };
  return command.add_option_function<std::string>(name, take, help)->type_name("SECONDS");
}

void AddTimeFlags(CLI::App& command, ImportOptions& options) {
  command.option_defaults()->group("Clocks");
  const auto take_start = [&options](const std::string& text) {
    options.start_time = ParseDate(text);
    if (!options.start_time) options.start_time = ParseSeconds(text);
    if (options.start_time) return;
    throw CLI::ValidationError("--start-time",
                               text + " is neither like 2024-05-17T09:30:00.25+02:00, nor seconds");
  };
  command
      .add_option_function<std::string>(
          "--start-time", take_start,
          "The first frame's time on the poses' clock: ISO 8601 (UTC without a zone), or seconds")
      ->type_name("TIME");
  AddSeconds(command, "--time-offset", options.time_offset, -kMaxStamp,
             "Added to each frame's time");
  AddSeconds(command, "--max-gap", options.max_gap, 0,
             "Poses further apart than this are not interpolated between");

  command.option_defaults()->group("Which frames");
  AddSeconds(command, "--from", options.from, 0, "Start this long after the first frame");
  AddSeconds(command, "--to", options.to, 0, "End this long after the first frame");
  const auto take_every = [&options](double metres) {
    if (!(metres >= 0)) throw CLI::ValidationError("--every", "give metres, from 0 up");
    options.every_m = metres;
  };
  command
      .add_option_function<double>(
          "--every", take_every, "A frame every so far; 0 for all. By default, each that has moved")
      ->type_name("METRES");
}

void AddTopicFlags(CLI::App& command, ImportOptions& options) {
  command.option_defaults()->group("Where a bag has several");
  const auto add = [&](const char* name, std::string& value, const char* help) {
    command.add_option(name, value, help)->type_name("NAME");
  };
  add("--image-topic", options.image_topic, "An Image or a CompressedImage");
  add("--camera-info-topic", options.camera_info_topic, "By default, the one beside the images");
  add("--pose-topic", options.pose_topic, "A NavSatFix, an Odometry, a stamped pose, or /tf");
  add("--odometry-topic", options.odometry_topic, "Adds odometry to queries.csv, for --track");
  add("--base-frame", options.base_frame,
      "The vehicle's tf frame, on the road; by default base_link");
  add("--world-frame", options.world_frame, "The tf frame of poses from /tf; by default map");
}

void AddPoseSourceFlags(CLI::App& command, ImportOptions& options) {
  command.option_defaults()->group("Whose poses, where the recording does not say");
  command
      .add_option("--pose-frame", options.pose_frame, "The tf frame that they are of, such as gps")
      ->type_name("NAME");
  command
      .add_option_function<std::pair<double, double>>(
          "--antenna",
          [&options](const std::pair<double, double>& at) {
            options.antenna = Point{at.first, at.second};
          },
          "The place that they are of, in metres from the vehicle's origin")
      ->delimiter(',')
      ->type_name("FORWARD,LEFT");
  const auto take_axes = [&options](const std::string& text) {
    const absl::StatusOr<PoseAxes> axes = ParsePoseAxes(text);
    const std::string flaw(axes.status().message());
    if (!axes.ok()) throw CLI::ValidationError("--pose-axes", flaw);
    options.pose_axes = *axes;
  };
  command
      .add_option_function<std::string>(
          "--pose-axes", take_axes,
          "Where x, y and z point: in the world (enu, ned), in the body (flu, frd, rdf), or both")
      ->type_name("WORLD,BODY");
}

void AddVideoFlags(CLI::App& command, ImportOptions& options) {
  command.option_defaults()->group("For a video or a folder of images");
  command
      .add_option("--video-stream", options.video_stream,
                  "Its number or name, if there are several")
      ->type_name("STREAM");
  command
      .add_option_function<double>(
          "--frame-rate", [&options](double rate) { options.frame_rate = rate; },
          "Frames taken each second, for a bare stream, a time-lapse or numbered images")
      ->type_name("HZ");
  command.add_option("--frame-times", options.frame_times, "The images' times, one a line")
      ->type_name("FILE");
}

void AddImport(CLI::App& drive, int& exit_code) {
  CLI::App& command =
      *drive.add_subcommand("import", "Make a drive's folder from a bag, a video or images");
  const auto options = std::make_shared<ImportOptions>();
  const auto camera = std::make_shared<CameraFlags>();
  command
      .add_option("recording", options->recording,
                  "A video, a folder of images, a bag, a bag's folder, or a bag's parts")
      ->type_name("FILE")
      ->required();
  command.add_option("--out", options->folder, "The folder to write")->type_name("DIR")->required();
  command.add_flag("--force", options->force, "Replace an earlier import in that folder");
  command.add_option("--poses", options->poses, "GPX, NMEA, TUM, KITTI, EuRoC, or another bag")
      ->type_name("FILE");
  command.add_option("--pose-times", options->pose_times, "The times of KITTI poses, one a line")
      ->type_name("FILE");
  AddCameraFlags(command, *camera);
  AddMountFlags(command, options->mount, "Mount, in place of a bag's /tf_static");
  AddTopicFlags(command, *options);
  AddPoseSourceFlags(command, *options);
  AddVideoFlags(command, *options);
  AddTimeFlags(command, *options);
  command.footer(
      "Examples:\n"
      "  groundlock drive import drive.mcap --out drive\n"
      "  groundlock drive import dashcam.mp4 --out drive --camera camera.yaml --poses track.gpx "
      "\\\n"
      "      --start-time 2024-05-17T09:30:00.25+02:00 --every 1");
  command.callback([options, camera, &exit_code] {
    options->camera = camera->path;
    options->calibration = camera->options;
    exit_code = ExitCode(RunDriveImport(*options));
  });
}

void AddInfo(CLI::App& drive, int& exit_code) {
  CLI::App& command = *drive.add_subcommand(
      "info", "Say what a bag, a video, a folder of images or a pose log holds");
  const auto options = std::make_shared<DriveInfoOptions>();
  command.add_option("recording", options->paths, "A file, a bag's folder, or a bag's parts")
      ->type_name("FILE")
      ->required();
  command.add_flag("--json", options->json, "Print one JSON object");
  command.footer("Example:\n  groundlock drive info drive.mcap");
  command.callback([options, &exit_code] { exit_code = ExitCode(RunDriveInfo(*options)); });
}

}  // namespace

void AddDriveCommands(CLI::App& app, int& exit_code) {
  CLI::App& drive = *app.add_subcommand("drive", "Import ROS bags, videos, photos and pose logs");
  drive.require_subcommand(1);
  drive.footer("Example:\n  groundlock drive import drive.mcap --out drive");
  AddInfo(drive, exit_code);
  AddImport(drive, exit_code);
}

}  // namespace groundlock
