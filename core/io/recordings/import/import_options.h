// What a user can say about an import. Messages name these by their flags in `drive import`.
#pragma once

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "groundlock/core/io/calibrations/calibration.h"
#include "groundlock/core/io/frames/frame_list.h"
#include "groundlock/core/io/recordings/frame_source.h"
#include "groundlock/core/io/recordings/poses/pose_axes.h"

namespace groundlock {

struct ImportOptions {
  std::vector<std::string> recording;  // a video, images, or the parts of a bag
  std::string folder;
  bool force = false;

  // Each of these stands in for what a bag has.
  std::string camera;
  CalibrationOptions calibration;
  std::string poses;  // a log, or another bag
  std::string pose_times;
  MountOverrides mount;

  // Needed only where a bag has several to choose from.
  std::string image_topic;
  std::string camera_info_topic;
  std::string pose_topic;
  std::string odometry_topic;  // for the odometry columns, which there are none of without it
  std::string base_frame;

  std::optional<Stamp> start_time;  // of the first frame, on the poses' clock
  Stamp time_offset = 0;            // added to each frame's time
  std::optional<Stamp> max_gap;

  // From the first frame.
  std::optional<Stamp> from;
  std::optional<Stamp> to;
  std::optional<double> every_m;  // 0 keeps every frame; unset, each in which the vehicle has moved

  // Whose poses they are, and how their axes lie, where the recording does not say.
  std::string pose_frame;
  std::optional<Point> antenna;  // ahead of the vehicle's origin, and to its left
  PoseAxes pose_axes;
  std::string world_frame;  // for poses from /tf

  // For a video, or images.
  std::string video_stream;
  std::optional<double> frame_rate;  // at which the frames were taken
  std::string frame_times;
};

// Where an import tells what it does. An error from a progress function ends it.
struct ImportReporter {
  std::function<void(const std::string&)> note = [](const std::string&) {};
  std::function<void(const std::string&)> warn = [](const std::string&) {};
  ReadProgress scanning = [](double) { return absl::OkStatus(); };
  ReadProgress writing = [](double) { return absl::OkStatus(); };
};

}  // namespace groundlock
