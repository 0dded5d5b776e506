// The node runs as a process of its own. This one publishes a generated drive in simulated time,
// and listens to tf as a planner would.
#include <gtest/gtest.h>
#include <spawn.h>
#include <sys/wait.h>
#include <tf2_ros/buffer.h>
#include <tf2_ros/static_transform_broadcaster.h>
#include <tf2_ros/transform_broadcaster.h>
#include <tf2_ros/transform_listener.h>

#include <diagnostic_msgs/msg/diagnostic_array.hpp>
#include <geometry_msgs/msg/pose_with_covariance_stamped.hpp>
#include <groundlock_ros/msg/protection_levels.hpp>
#include <nav_msgs/msg/odometry.hpp>
#include <rclcpp/rclcpp.hpp>
#include <rosgraph_msgs/msg/clock.hpp>
#include <sensor_msgs/msg/camera_info.hpp>
#include <sensor_msgs/msg/compressed_image.hpp>
#include <sensor_msgs/msg/image.hpp>
#include <sensor_msgs/msg/nav_sat_fix.hpp>
#include <std_srvs/srv/trigger.hpp>

#include "drive_folder.h"
#include "groundlock/core/geometry/error_bounds.h"
#include "groundlock/core/io/recordings/ros/images.h"

namespace groundlock_ros {
namespace {

using namespace std::chrono_literals;
using diagnostic_msgs::msg::DiagnosticArray;
using geometry_msgs::msg::PoseWithCovarianceStamped;
using geometry_msgs::msg::TransformStamped;

constexpr int kTicksInAFrame = 5;  // odometry at 50 Hz
constexpr double kAxleHeight = 0.3;
constexpr gl::Pose kOrigin{500'000, 5'400'000, 0};

rclcpp::Time TimeOf(int tick) {
  return rclcpp::Time(1000 * gl::kSecond + tick * gl::kSecond / 50, RCL_ROS_TIME);
}

TransformStamped Link(const char* parent, const char* child, const gl::Rigid& frame, int tick = 0) {
  const auto& [p, q] = frame;
  TransformStamped link;
  link.header.set__stamp(TimeOf(tick)).set__frame_id(parent);
  link.child_frame_id = child;
  link.transform.translation.set__x(p.x).set__y(p.y).set__z(p.z);
  link.transform.rotation.set__x(q.x).set__y(q.y).set__z(q.z).set__w(q.w);
  return link;
}

geometry_msgs::msg::Pose PoseOf(const gl::Pose& pose) {
  geometry_msgs::msg::Pose out;
  out.position.set__x(pose.x).set__y(pose.y);
  out.orientation.set__z(std::sin(pose.yaw / 2)).set__w(std::cos(pose.yaw / 2));
  return out;
}

gl::Pose InMap(double x, double y, const geometry_msgs::msg::Quaternion& q) {
  return gl::Compose(kOrigin, {x, y, 2 * std::atan2(q.z, q.w)});
}

// With compressed images it starts from GNSS, and with raw ones from /initialpose.
class NodeTest : public ::testing::TestWithParam<std::string> {
 protected:
  static void SetUpTestSuite() { rclcpp::init(0, nullptr); }
  static void TearDownTestSuite() { rclcpp::shutdown(); }

  void SetUp() override {
    std::vector<std::string> words = {NODE_PROGRAM,    "--ros-args", "--params-file",
                                      PARAMETERS_FILE, "-r",         "image:=/camera/image_raw"};
    for (const std::string& setting : std::vector<std::string>{
             "use_sim_time:=true", "map:=" + drive_.Path("map.tif"),
             "image_transport:=" + GetParam(), "map_origin.x:=500000.0", "map_origin.y:=5400000.0",
             "black_box_folder:=" + drive_.Path("boxes")}) {
      words.insert(words.end(), {"-p", setting});
    }
    std::vector<char*> argv;
    for (std::string& word : words) argv.push_back(word.data());
    argv.push_back(nullptr);
    ASSERT_EQ(posix_spawn(&pid_, argv[0], nullptr, nullptr, argv.data(), environ), 0);

    const gl::Mount& mount = drive_.mount;
    static_tf_.sendTransform({Link("base_link", "base_footprint", {{0, 0, -kAxleHeight}}),
                              Link("base_link", "camera",
                                   {{0, 0, mount.height_m - kAxleHeight},
                                    gl::RotationOf(0, mount.pitch_rad, mount.roll_rad)}),
                              Link("camera", "camera_optical_frame", {{}, gl::kOpticalInBody})});
    executor_.add_node(node_);
  }

  void TearDown() override {
    if (pid_ <= 0) return;
    int status = -1;
    kill(pid_, SIGINT);
    waitpid(pid_, &status, 0);
    EXPECT_EQ(status, 0) << "the node ends cleanly";
  }

  template <typename Condition>
  bool SpinUntil(std::chrono::milliseconds most, const Condition& condition) {
    const auto deadline = std::chrono::steady_clock::now() + most;
    while (!condition() && std::chrono::steady_clock::now() < deadline) executor_.spin_once(1ms);
    return condition();
  }

  void PublishTick(int tick) {
    clock_->publish(rosgraph_msgs::msg::Clock().set__clock(TimeOf(tick)));
    const gl::Pose odometer = drive_.At(&Row::odometer, 1.0 * tick / kTicksInAFrame);
    tf_out_.sendTransform(
        Link("odom", "base_link", {{odometer.x, odometer.y}, gl::RotationOf(odometer.yaw)}, tick));
    nav_msgs::msg::Odometry odometry;
    odometry.header.set__stamp(TimeOf(tick)).set__frame_id("odom");
    odometry.child_frame_id = "base_link";
    odometry.pose.pose = PoseOf(odometer);
    odometry_->publish(odometry);
  }

  void PublishFrame(int index) {
    const Row& row = drive_.rows[index];
    std_msgs::msg::Header header;
    header.set__stamp(TimeOf(index * kTicksInAFrame)).set__frame_id("camera_optical_frame");
    sensor_msgs::msg::CameraInfo info;
    info.set__header(header).set__width(drive_.width).set__height(drive_.height);
    info.set__distortion_model("plumb_bob").set__d(drive_.distortion);
    std::ranges::copy(drive_.matrix, info.k.begin());
    info_->publish(info);
    const std::string png = drive_.Read(row.image);
    if (GetParam() == "compressed") {
      sensor_msgs::msg::NavSatFix fix;
      fix.header.stamp = header.stamp;
      fix.status.status = 0;
      fix.set__latitude(row.latitude_deg).set__longitude(row.longitude_deg);
      fix.set__position_covariance({1, 0, 0, 0, 1, 0, 0, 0, 1}).set__position_covariance_type(2);
      fix_->publish(fix);
      compressed_->publish(
          sensor_msgs::msg::CompressedImage().set__header(header).set__format("png").set__data(
              {png.begin(), png.end()}));
      return;
    }
    const gl::Image pixels = gl::ToImage({.compressed = true, .data = png}).value();
    sensor_msgs::msg::Image image;
    image.set__header(header).set__encoding("mono8").set__data(pixels.data);
    raw_->publish(
        image.set__width(pixels.width).set__height(pixels.height).set__step(pixels.width));
    if (index != 0) return;
    PoseWithCovarianceStamped start;
    start.header.set__stamp(header.stamp).set__frame_id("map");
    start.pose.pose = PoseOf(gl::Between(kOrigin, row.prior));
    start_->publish(start);
  }

  template <typename Message>
  typename rclcpp::Publisher<Message>::SharedPtr Topic(const char* name) {
    return node_->create_publisher<Message>(name, 10);
  }

  const DriveFolder& drive_ = DriveFolder::Get();
  pid_t pid_ = 0;
  rclcpp::Node::SharedPtr node_ = std::make_shared<rclcpp::Node>("vehicle");
  rclcpp::executors::SingleThreadedExecutor executor_;
  tf2_ros::StaticTransformBroadcaster static_tf_{node_};
  tf2_ros::TransformBroadcaster tf_out_{node_};
  template <typename Message>
  using Out = typename rclcpp::Publisher<Message>::SharedPtr;
  Out<rosgraph_msgs::msg::Clock> clock_ = Topic<rosgraph_msgs::msg::Clock>("/clock");
  Out<nav_msgs::msg::Odometry> odometry_ = Topic<nav_msgs::msg::Odometry>("/odom");
  Out<sensor_msgs::msg::CameraInfo> info_ = Topic<sensor_msgs::msg::CameraInfo>("/camera_info");
  Out<sensor_msgs::msg::Image> raw_ = Topic<sensor_msgs::msg::Image>("/camera/image_raw");
  Out<sensor_msgs::msg::CompressedImage> compressed_ =
      Topic<sensor_msgs::msg::CompressedImage>("/camera/image_raw/compressed");
  Out<sensor_msgs::msg::NavSatFix> fix_ = Topic<sensor_msgs::msg::NavSatFix>("/fix");
  Out<PoseWithCovarianceStamped> start_ = Topic<PoseWithCovarianceStamped>("/initialpose");
};

TEST_P(NodeTest, FollowsAGeneratedDrive) {
  tf2_ros::Buffer tf(node_->get_clock(), 60s);
  const tf2_ros::TransformListener listener(tf);
  std::map<int64_t, gl::Pose> poses;  // by stamp
  std::map<int64_t, msg::ProtectionLevels> levels;
  std::string diagnosis;
  const std::vector<rclcpp::SubscriptionBase::SharedPtr> subscriptions = {
      node_->create_subscription<PoseWithCovarianceStamped>(
          "/groundlock/pose", 100,
          [&](const PoseWithCovarianceStamped& in) {
            const geometry_msgs::msg::Pose& pose = in.pose.pose;
            poses[rclcpp::Time(in.header.stamp).nanoseconds()] =
                InMap(pose.position.x, pose.position.y, pose.orientation);
          }),
      node_->create_subscription<msg::ProtectionLevels>(
          "/groundlock/protection", 100,
          [&](const msg::ProtectionLevels& in) {
            levels[rclcpp::Time(in.header.stamp).nanoseconds()] = in;
          }),
      node_->create_subscription<DiagnosticArray>(
          "/diagnostics", 10,
          [&](const DiagnosticArray& in) { diagnosis = in.status.at(0).message; })};
  const auto says = [&](const char* words) { return diagnosis.find(words) != std::string::npos; };
  ASSERT_TRUE(SpinUntil(60s, [&] { return says("waiting for GNSS or an initial pose"); }));
  SpinUntil(1s, [] { return false; });  // for the rest of discovery

  // In real time, with each frame 60 ms late.
  const int ticks = kTicksInAFrame * (static_cast<int>(drive_.rows.size()) - 1);
  for (int tick = 0; tick < ticks; ++tick) {
    PublishTick(tick);
    if (tick % kTicksInAFrame == 3) PublishFrame(tick / kTicksInAFrame);
    SpinUntil(20ms, [] { return false; });
  }

  std::vector<double> errors;
  int available = 0;
  for (int tick = 0; tick < ticks; ++tick) {
    const gl::Pose truth = drive_.At(&Row::truth, 1.0 * tick / kTicksInAFrame);
    if (tf.canTransform("map", "base_link", TimeOf(tick))) {
      const auto seen = tf.lookupTransform("map", "base_link", TimeOf(tick)).transform;
      errors.push_back(
          gl::Distance(InMap(seen.translation.x, seen.translation.y, seen.rotation), truth));
    }
    const int64_t stamp = TimeOf(tick).nanoseconds();
    if (!poses.contains(stamp) || !levels.contains(stamp)) continue;
    const msg::ProtectionLevels& bound = levels[stamp];
    EXPECT_TRUE(gl::ErrorOf(poses[stamp], truth).Within({bound.along, bound.across, bound.yaw}))
        << tick;
    available += bound.available ? 1 : 0;
  }
  ASSERT_GT(errors.size(), 0.8 * ticks) << diagnosis;
  EXPECT_GT(poses.size(), 0.8 * ticks);
  std::ranges::sort(errors);
  std::printf(
      "map to base_link in %zu of %d ticks: median %.3f, p95 %.3f, at most %.3f m; %d available\n",
      errors.size(), ticks, errors[errors.size() / 2], errors[errors.size() * 95 / 100],
      errors.back(), available);
  EXPECT_LT(errors.back(), 0.25);

  const auto service = node_->create_client<std_srvs::srv::Trigger>("/groundlock/write_black_box");
  ASSERT_TRUE(service->wait_for_service(10s));
  auto asked = service->async_send_request(std::make_shared<std_srvs::srv::Trigger::Request>());
  ASSERT_EQ(executor_.spin_until_future_complete(asked, 60s), rclcpp::FutureReturnCode::SUCCESS);
  EXPECT_NO_THROW(Shell(GROUNDLOCK_PROGRAM " replay " + asked.get()->message + " --map " +
                        drive_.Path("map.tif")));

  clock_->publish(rosgraph_msgs::msg::Clock().set__clock(TimeOf(ticks + 150)));
  EXPECT_TRUE(SpinUntil(10s, [&] {
    return says("the camera has stalled") && says("the odometry is lost");
  })) << diagnosis;
}

INSTANTIATE_TEST_SUITE_P(Images, NodeTest, ::testing::Values("compressed", "raw"));

}  // namespace
}  // namespace groundlock_ros
