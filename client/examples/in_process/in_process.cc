// Localizes frames in this process, with no server.
//
//   in_process MAP  FX FY CX CY  HEIGHT_M PITCH_DEG ROLL_DEG  [K1 K2 P1 P2 K3]  < frames.txt
//
// Each line of frames.txt is an 8-bit binary PGM file and its prior: x, y and degrees of yaw.
#include <cstdio>
#include <cstdlib>
#include <iostream>

#include "../pgm_file.h"
#include "groundlock/client/engine/engine.h"

namespace {

namespace gl = groundlock;

absl::Status LocalizeAll(const std::string& map, const gl::Camera& camera) {
  const absl::StatusOr<gl::sdk::Engine> engine = gl::sdk::Engine::Open(map);
  if (!engine.ok()) return engine.status();
  std::string path;
  for (double x = 0, y = 0, yaw_deg = 0; std::cin >> path >> x >> y >> yaw_deg;) {
    const absl::StatusOr<gl::Image> frame = ReadPgm(path);
    if (!frame.ok()) return frame.status();
    const absl::StatusOr<gl::sdk::Answer> answer = engine->Localize(
        {.prior = gl::Pose{x, y, gl::Radians(yaw_deg)}, .raw_views = {{camera, frame->View()}}});
    if (!answer.ok()) return answer.status();
    const gl::Localization& found = answer->localization;
    if (found.status == gl::FixStatus::kFix && found.estimate) {
      const gl::Pose& pose = found.estimate->pose;
      std::printf("fix %.4f %.4f %.3f\n", pose.x, pose.y, gl::Degrees(pose.yaw));
    } else {
      std::cout << Name(found.status) << " " << found.reason << std::endl;
    }
  }
  return absl::OkStatus();
}

}  // namespace

int main(int argc, char** argv) {
  if (argc < 9) {
    std::cerr
        << "usage: in_process MAP FX FY CX CY HEIGHT_M PITCH_DEG ROLL_DEG [K...] < frames.txt\n";
    return 2;
  }
  const auto number = [argv](int index) { return std::strtod(argv[index], nullptr); };
  gl::Camera camera{{.fx = number(2), .fy = number(3), .cx = number(4), .cy = number(5)},
                    {number(6), gl::Radians(number(7)), gl::Radians(number(8))}};
  for (int i = 9; i < argc; ++i) camera.intrinsics.distortion.push_back(number(i));
  const absl::Status status = LocalizeAll(argv[1], camera);
  if (!status.ok()) std::cerr << status << "\n";
  return status.ok() ? EXIT_SUCCESS : EXIT_FAILURE;
}
