// What vehicle software does with the SDK: tile each frame, track, and use only what is a fix.
//
//   vehicle SERVER  FX FY CX CY  HEIGHT_M PITCH_DEG  X Y YAW_DEG  < drive.txt
//
// The camera has no distortion, and X Y YAW_DEG is roughly where the drive starts. Each line of
// drive.txt stands for the drivers of the camera and the wheels: an 8-bit binary PGM file, and the
// metres forward, metres left and degrees turned since the line before.
#include <cstdio>
#include <cstdlib>
#include <iostream>
#include <string>

#include "groundlock/client/sdk/client.h"
#include "pgm_file.h"

namespace {

namespace gl = groundlock;

void Report(const gl::sdk::TrackAnswer& answer) {
  const gl::Localization& found = answer.localization;
  if (found.status != gl::FixStatus::kFix || !found.estimate) {
    std::cout << Name(answer.mode) << ": " << found.reason << std::endl;
    return;
  }
  // This pose and its covariance are what goes into the vehicle's filter.
  const gl::Pose& pose = found.estimate->pose;
  std::printf("fix %.3f %.3f %.2f (within %.2f m, in %.1f ms)\n", pose.x, pose.y,
              gl::Degrees(pose.yaw), gl::PositionEllipse(found.estimate->covariance).major_m,
              1e3 * answer.times.total);
}

absl::Status Drive(const std::string& server, gl::Camera camera, const gl::Pose& start) {
  const absl::StatusOr<gl::sdk::Client> client =
      gl::sdk::Client::Connect({.servers = {server}, .deadline = std::chrono::seconds(5)});
  if (!client.ok()) return client.status();
  gl::sdk::TrackSession track = client->Track({.prior = start});

  absl::StatusOr<gl::Tiler> tiler;
  absl::Status last_error;
  std::string path;
  for (gl::Pose moved; std::cin >> path >> moved.x >> moved.y >> moved.yaw;) {
    const absl::StatusOr<gl::Image> frame = ReadPgm(path);
    if (!frame.ok()) return frame.status();
    if (!tiler.ok()) {
      // Making a tiler is the slow part, so it is kept for as long as the mount stays the same.
      camera.intrinsics.width = frame->width;
      camera.intrinsics.height = frame->height;
      tiler = gl::Tiler::Create(camera);
      if (!tiler.ok()) return tiler.status();
    }
    const absl::StatusOr<gl::View> view = tiler->Tile(frame->View());
    if (!view.ok()) return view.status();

    const absl::StatusOr<gl::sdk::TrackAnswer> answer = track.Update(
        {.odometry = {.motion = {moved.x, moved.y, gl::Radians(moved.yaw)}}, .views = {*view}});
    // An error costs only this frame: the session carries its odometry over to the next.
    last_error = answer.status();
    if (answer.ok()) {
      Report(*answer);
    } else {
      std::cout << "no answer: " << answer.status() << std::endl;
    }
  }
  return last_error;
}

}  // namespace

int main(int argc, char** argv) {
  if (argc != 11) {
    std::cerr << "usage: vehicle SERVER FX FY CX CY HEIGHT_M PITCH_DEG X Y YAW_DEG < drive.txt\n";
    return 2;
  }
  const auto number = [argv](int index) { return std::strtod(argv[index], nullptr); };
  const gl::Camera camera{{.fx = number(2), .fy = number(3), .cx = number(4), .cy = number(5)},
                          {.height_m = number(6), .pitch_rad = gl::Radians(number(7))}};
  const absl::Status status =
      Drive(argv[1], camera, {number(8), number(9), gl::Radians(number(10))});
  if (!status.ok()) std::cerr << status << "\n";
  return status.ok() ? EXIT_SUCCESS : EXIT_FAILURE;
}
