// The node's parameters. config/localizer.yaml explains each.
#pragma once

#include <optional>
#include <rclcpp/node.hpp>
#include <string>

#include "groundlock/client/engine/engine.h"
#include "groundlock/client/vehicle/options.h"

namespace groundlock_ros {

struct Parameters {
  // Throws for a value of the wrong type, or one that makes no sense.
  explicit Parameters(rclcpp::Node& node);

  std::string map;
  groundlock::sdk::EngineOptions engine;
  groundlock::sdk::ConnectionOptions connection;
  groundlock::vehicle::Options layer;
  groundlock::vehicle::Storage storage;

  std::string global_frame = "map";
  std::string odom_frame = "odom";
  std::string base_frame = "base_link";
  bool tf_broadcast = true;
  double transform_tolerance_s = 0.1;
  std::optional<groundlock::Pose> initial_pose;  // in the global frame
  groundlock::Pose map_origin;

  std::string image_transport = "raw";
  bool rectified = false;
  std::string mask;
  std::string fixed_layer;
  double base_height_m = 0;
  double tile_m = 0;
  double gnss_sigma_m = 5;
};

}  // namespace groundlock_ros
