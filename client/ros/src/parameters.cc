#include "parameters.h"

#include <stdexcept>

namespace groundlock_ros {

Parameters::Parameters(rclcpp::Node& node) {
  rcl_interfaces::msg::ParameterDescriptor fixed;
  fixed.read_only = true;
  // What a field holds is its default.
  const auto read = [&]<typename Value>(const char* name, Value& field) {
    field = static_cast<Value>(node.declare_parameter<Value>(name, field, fixed));
  };

  read("map", map);
  read("search_threads", engine.threads);
  read("servers", connection.servers);
  read("map_name", connection.map);
  bool secure = false;
  groundlock::sdk::TlsOptions tls;
  read("tls.enabled", secure);
  read("tls.ca_file", tls.ca_file);
  read("tls.cert_file", tls.cert_file);
  read("tls.key_file", tls.key_file);
  if (secure || !(tls.ca_file + tls.cert_file + tls.key_file).empty()) connection.tls = tls;
  read("search_deadline", layer.search_deadline_s);

  read("global_frame_id", global_frame);
  read("odom_frame_id", odom_frame);
  read("base_frame_id", base_frame);
  read("tf_broadcast", tf_broadcast);
  read("transform_tolerance", transform_tolerance_s);
  bool has_start = false;
  groundlock::Pose start;
  read("set_initial_pose", has_start);
  read("initial_pose.x", start.x);
  read("initial_pose.y", start.y);
  read("initial_pose.yaw", start.yaw);
  if (has_start) initial_pose = start;
  read("map_origin.x", map_origin.x);
  read("map_origin.y", map_origin.y);

  read("image_transport", image_transport);
  read("rectified", rectified);
  read("mask", mask);
  read("fixed_layer", fixed_layer);
  read("base_height", base_height_m);
  read("tile_size", tile_m);
  read("gnss_sigma", gnss_sigma_m);

  groundlock::IntegrityOptions& integrity = layer.search.integrity;
  read("risk", integrity.risk);
  read("alert_limits.along", integrity.alert_limits.along_m);
  read("alert_limits.across", integrity.alert_limits.across_m);
  read("alert_limits.yaw", integrity.alert_limits.yaw_rad);
  read("odometry.scale", layer.odometry.scale);
  read("odometry.slip", layer.odometry.slip_m);
  read("odometry.yaw_walk", layer.odometry.yaw_walk_rad);
  read("odometry.yaw_drift", layer.odometry.yaw_drift_radps);
  read("odometry.latency", layer.odometry_latency_s);
  read("odometry.timeout", layer.odometry_timeout_s);
  read("correction_speed", layer.correction_mps);
  read("pose_file", storage.pose_file);
  read("black_box_folder", storage.black_box_folder);

  if (image_transport != "raw" && image_transport != "compressed") {
    throw std::invalid_argument("image_transport is " + image_transport +
                                "; it must be raw or compressed");
  }
}

}  // namespace groundlock_ros
