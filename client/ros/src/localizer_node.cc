// A shell around vehicle::Localizer: messages in, and messages out with each odometry sample.
#include <tf2_ros/buffer.h>
#include <tf2_ros/transform_broadcaster.h>
#include <tf2_ros/transform_listener.h>

#include <diagnostic_msgs/msg/diagnostic_array.hpp>
#include <fstream>
#include <geometry_msgs/msg/pose_with_covariance_stamped.hpp>
#include <nav_msgs/msg/odometry.hpp>
#include <rclcpp/rclcpp.hpp>
#include <rclcpp_components/register_node_macro.hpp>
#include <std_srvs/srv/trigger.hpp>

#include "absl/strings/str_cat.h"
#include "conversions.h"
#include "groundlock/client/sdk/client.h"
#include "groundlock/client/vehicle/localizer.h"
#include "groundlock/core/geometry/fixed_layer.h"
#include "groundlock/core/geometry/tile_size.h"
#include "groundlock/core/io/recordings/ros/images.h"
#include "parameters.h"

namespace groundlock_ros {

using diagnostic_msgs::msg::DiagnosticArray;
using geometry_msgs::msg::PoseWithCovarianceStamped;
using std_srvs::srv::Trigger;

class LocalizerNode : public rclcpp::Node {
 public:
  explicit LocalizerNode(const rclcpp::NodeOptions& options) : Node("groundlock", options) {
    if (!params_.mask.empty()) mask_ = Required(ReadMask(params_.mask));
    if (!params_.fixed_layer.empty())
      layer_ = Required(gl::FixedLayer::FromPpm(FileBytes(params_.fixed_layer)));
    if (params_.initial_pose) {
      const gl::Pose start = gl::Compose(params_.map_origin, *params_.initial_pose);
      Note("initial_pose", localizer_.Add(gl::vehicle::InitialPose{0, start}));
    }
    // The camera's callbacks and the black box's take milliseconds, and so have their own groups.
    const auto camera = create_callback_group(rclcpp::CallbackGroupType::MutuallyExclusive);
    const auto files = create_callback_group(rclcpp::CallbackGroupType::MutuallyExclusive);
    groups_ = {camera, files};
    const rclcpp::QoS newest = rclcpp::SensorDataQoS().keep_last(1);
    const std::string images = get_node_topics_interface()->resolve_topic_name("image");
    if (params_.image_transport == "compressed") {
      Listen<sensor_msgs::msg::CompressedImage>(images + "/compressed", newest, camera);
    } else {
      Listen<sensor_msgs::msg::Image>("image", newest, camera);
    }
    Listen<sensor_msgs::msg::CameraInfo>("camera_info", newest, camera);
    Listen<nav_msgs::msg::Odometry>("odom", rclcpp::SensorDataQoS().keep_last(50));
    Listen<sensor_msgs::msg::NavSatFix>("fix", rclcpp::SensorDataQoS());
    Listen<PoseWithCovarianceStamped>("initialpose", rclcpp::QoS(1));
    service_ = create_service<Trigger>(
        "~/write_black_box",
        [this](Trigger::Request::SharedPtr, Trigger::Response::SharedPtr out) {
          WriteBlackBox(*out);
        },
        rmw_qos_profile_services_default, files);
    timer_ = create_wall_timer(std::chrono::seconds(1), [this] { PublishDiagnostics(); });
  }

 private:
  template <typename Value>
  static Value Required(absl::StatusOr<Value> made) {
    if (!made.ok()) throw std::runtime_error(std::string(made.status().message()));
    return *std::move(made);
  }

  static std::string FileBytes(const std::string& path) {
    std::ifstream file(path, std::ios::binary);
    if (!file) throw std::runtime_error(path + ": cannot be read");
    return {std::istreambuf_iterator<char>(file), {}};
  }

  static absl::StatusOr<gl::Image> ReadMask(const std::string& path) {
    const std::string bytes = FileBytes(path);
    absl::StatusOr<gl::Image> mask = gl::ToImage({.compressed = true, .data = bytes});
    if (mask.ok() && mask->encoding == gl::Encoding::kMono8) return mask;
    return absl::InvalidArgumentError("mask is " + path + "; it must be an 8-bit grey PNG");
  }

  // Also learns the map's resolution. A server that is not up yet is no error.
  gl::vehicle::Backend OpenBackend() {
    if (!params_.map.empty()) {
      const gl::sdk::Engine engine = Required(gl::sdk::Engine::Open(params_.map, params_.engine));
      resolution_m_ = engine.map().resolution_m;
      return gl::vehicle::BackendOf(engine);
    }
    const gl::sdk::Client client = Required(gl::sdk::Client::Connect(params_.connection));
    const auto list =
        client.ListMaps({.deadline = std::chrono::seconds(2)}).value_or(gl::sdk::MapList());
    for (const gl::sdk::MapInfo& map : list.maps) {
      if (list.maps.size() == 1 || map.id.name == params_.connection.map)
        resolution_m_ = map.resolution_m;
    }
    return gl::vehicle::BackendOf(client);
  }

  template <typename Message>
  void Listen(const std::string& topic, const rclcpp::QoS& qos,
              const rclcpp::CallbackGroup::SharedPtr& group = nullptr) {
    rclcpp::SubscriptionOptions options;
    options.callback_group = group;
    subscriptions_.push_back(create_subscription<Message>(
        topic, qos, [this, topic](typename Message::ConstSharedPtr in) { Note(topic, Take(*in)); },
        options));
  }

  // Why a topic's messages are of no use goes into the diagnostics, until one is.
  void Note(const std::string& topic, const absl::Status& status) {
    const std::lock_guard lock(refusals_mutex_);
    if (status.ok()) {
      refusals_.erase(topic);
    } else if (refusals_.insert_or_assign(topic, std::string(status.message())).second) {
      RCLCPP_WARN(get_logger(), "%s: %s", topic.c_str(), refusals_[topic].c_str());
    }
  }

  absl::StatusOr<gl::Rigid> InBase(const std::string& frame) const {
    if (frame.empty() || frame == params_.base_frame) return gl::Rigid();
    try {
      return FromRos(tf_.lookupTransform(params_.base_frame, frame, tf2::TimePointZero).transform);
    } catch (const tf2::TransformException&) {
      return absl::NotFoundError("tf does not join " + frame + " to " + params_.base_frame);
    }
  }

  absl::Status Take(const sensor_msgs::msg::CameraInfo& info) {
    intrinsics_ = gl::ToIntrinsics(FromRos(info), params_.rectified);
    return intrinsics_.status();
  }
  absl::Status Take(const sensor_msgs::msg::Image& image) { return TakeFrame(FromRos(image)); }
  absl::Status Take(const sensor_msgs::msg::CompressedImage& image) {
    return TakeFrame(FromRos(image));
  }

  absl::Status UpdateTiler(const std::string& frame) {
    if (!intrinsics_.ok()) return absl::FailedPreconditionError("no usable camera_info has come");
    const absl::StatusOr<gl::Rigid> placed = InBase(frame);
    if (!placed.ok()) return placed.status();
    const absl::StatusOr<gl::Rigid> ground = InBase("base_footprint");
    const gl::Camera camera{
        *intrinsics_,
        MountOf(frame, *placed, ground.ok() ? -ground->position.z : params_.base_height_m)};
    if (tiler_.ok() && tiler_->camera() == camera) return absl::OkStatus();
    if (absl::Status valid = gl::Validate(camera); !valid.ok()) return valid;
    const absl::StatusOr<gl::TileGrid> grid = gl::DefaultGrid(
        camera, params_.tile_m > 0 ? params_.tile_m : gl::TileSizeFor(camera, resolution_m_));
    tiler_ = grid.ok() ? gl::Tiler::Create(camera, *grid) : grid.status();
    return tiler_.status();
  }

  absl::StatusOr<gl::View> Tile(const gl::ImageView& frame) const {
    const auto road = mask_ ? std::optional(mask_->View()) : std::nullopt;
    if (!layer_) return tiler_->Tile(frame, road);
    const absl::StatusOr<gl::MaskedImage> clean = layer_->Remove(frame, road);
    return clean.ok() ? tiler_->Tile(clean->image.View(), clean->MaskView()) : clean.status();
  }

  absl::Status TakeFrame(const gl::RosImage& message) {
    if (absl::Status ready = UpdateTiler(message.header.frame); !ready.ok()) return ready;
    const absl::StatusOr<gl::Image> image = gl::ToImage(message);
    if (!image.ok()) return image.status();
    absl::StatusOr<gl::View> view = Tile(image->View());
    if (!view.ok()) return view.status();
    return localizer_.Add(gl::vehicle::CameraFrame(message.header.stamp, {*std::move(view)}));
  }

  absl::Status Take(const nav_msgs::msg::Odometry& odometry) {
    if (params_.tf_broadcast && odometry.header.frame_id != params_.odom_frame) {
      return absl::InvalidArgumentError("its frame is " + odometry.header.frame_id +
                                        ", but odom_frame_id is " + params_.odom_frame);
    }
    const absl::StatusOr<gl::Rigid> child = InBase(odometry.child_frame_id);
    if (!child.ok()) return child.status();
    const gl::Stamp stamp = FromRos(odometry.header.stamp);
    const gl::Pose pose =
        SeenFromAbove(gl::Compose(FromRos(odometry.pose.pose), gl::Inverse(*child)));
    absl::Status added = localizer_.Add(gl::vehicle::OdometrySample{stamp, pose});
    if (added.ok()) Publish(odometry.header.stamp, localizer_.PoseAt(stamp));
    return added;
  }

  absl::Status Take(const sensor_msgs::msg::NavSatFix& message) {
    const std::optional<gl::sdk::Gnss> fix = FromRos(message, params_.gnss_sigma_m);
    if (!fix) return absl::OkStatus();
    const gl::Vector3 antenna = InBase(message.header.frame_id).value_or(gl::Rigid()).position;
    return localizer_.Add(
        gl::vehicle::GnssSample{FromRos(message.header.stamp), *fix, {antenna.x, antenna.y}});
  }

  absl::Status Take(const PoseWithCovarianceStamped& start) {
    if (start.header.frame_id != params_.global_frame) {
      return absl::InvalidArgumentError("its frame is " + start.header.frame_id +
                                        ", but global_frame_id is " + params_.global_frame);
    }
    return localizer_.Add(gl::vehicle::InitialPose{
        FromRos(start.header.stamp),
        gl::Compose(params_.map_origin, SeenFromAbove(FromRos(start.pose.pose))),
        WindowOf(start.pose)});
  }

  void Publish(const rclcpp::Time& stamp, const std::optional<gl::vehicle::LivePose>& live) {
    msg::ProtectionLevels protection = ProtectionOf(live);
    protection.header.set__stamp(stamp).set__frame_id(params_.base_frame);
    protection_out_->publish(protection);
    if (!live) return;
    PoseWithCovarianceStamped pose;
    pose.header.set__stamp(stamp).set__frame_id(params_.global_frame);
    pose.pose = ToRos(gl::Between(params_.map_origin, live->pose), live->covariance);
    pose_out_->publish(pose);
    if (!params_.tf_broadcast) return;
    geometry_msgs::msg::TransformStamped correction;
    correction.header = pose.header;
    correction.header.stamp = stamp + rclcpp::Duration::from_seconds(params_.transform_tolerance_s);
    correction.child_frame_id = params_.odom_frame;
    correction.transform = ToRos(gl::Between(params_.map_origin, live->map_to_odom));
    broadcaster_.sendTransform(correction);
  }

  void PublishDiagnostics() {
    DiagnosticArray array;
    array.header.stamp = now();
    auto& status =
        array.status.emplace_back(ToRos(localizer_.Diagnose(FromRos(array.header.stamp))));
    status.name = std::string(get_name()) + ": localization";
    status.hardware_id = "groundlock";
    const std::lock_guard lock(refusals_mutex_);
    for (const auto& [topic, why] : refusals_)
      absl::StrAppend(&status.message, "; ", topic, ": ", why);
    diagnostics_out_->publish(array);
  }

  void WriteBlackBox(Trigger::Response& response) const {
    const std::string& folder = params_.storage.black_box_folder;
    const std::string path = absl::StrCat(folder, "/black-box-", now().nanoseconds(), ".mcap");
    const absl::Status status = folder.empty()
                                    ? absl::FailedPreconditionError("black_box_folder is not set")
                                    : localizer_.WriteBlackBox(path);
    response.success = status.ok();
    response.message = status.ok() ? path : std::string(status.message());
  }

  static void Log(const rclcpp::Logger& logger, const gl::vehicle::LiveEvent& event) {
    using Kind = gl::vehicle::LiveEvent::Kind;
    if (event.kind == Kind::kRelocalized) RCLCPP_INFO(logger, "%s", event.text.c_str());
    if (event.kind == Kind::kLost) RCLCPP_ERROR(logger, "%s", event.text.c_str());
    if (event.kind == Kind::kBlackBoxWritten) RCLCPP_INFO(logger, "wrote %s", event.text.c_str());
  }

  const Parameters params_{*this};
  double resolution_m_ = gl::kDefaultTileSize;
  gl::vehicle::Localizer localizer_ = Required(gl::vehicle::Localizer::Start(
      OpenBackend(), params_.layer, params_.storage, std::bind_front(Log, get_logger())));

  // The camera group's.
  absl::StatusOr<gl::Intrinsics> intrinsics_;
  absl::StatusOr<gl::Tiler> tiler_;
  std::optional<gl::Image> mask_;
  std::optional<gl::FixedLayer> layer_;

  std::mutex refusals_mutex_;
  std::map<std::string, std::string> refusals_;  // by topic

  tf2_ros::Buffer tf_{get_clock()};
  tf2_ros::TransformListener listener_{tf_, this};
  tf2_ros::TransformBroadcaster broadcaster_{this};
  rclcpp::Publisher<PoseWithCovarianceStamped>::SharedPtr pose_out_ =
      create_publisher<PoseWithCovarianceStamped>("~/pose", 10);
  rclcpp::Publisher<msg::ProtectionLevels>::SharedPtr protection_out_ =
      create_publisher<msg::ProtectionLevels>("~/protection", 10);
  rclcpp::Publisher<DiagnosticArray>::SharedPtr diagnostics_out_ =
      create_publisher<DiagnosticArray>("/diagnostics", 10);
  std::vector<rclcpp::CallbackGroup::SharedPtr> groups_;
  std::vector<rclcpp::SubscriptionBase::SharedPtr> subscriptions_;
  rclcpp::Service<Trigger>::SharedPtr service_;
  rclcpp::TimerBase::SharedPtr timer_;
};

}  // namespace groundlock_ros

RCLCPP_COMPONENTS_REGISTER_NODE(groundlock_ros::LocalizerNode)
