// Times `groundlock map build`, with alignment, on generated surveys of KITTI's frame size: one of
// N frames and one of ten times as many. The whole program runs, from PNG files to a GeoTIFF.
#include <spawn.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <tbb/parallel_for.h>
#include <unistd.h>

#include <chrono>

#include "absl/strings/numbers.h"
#include "absl/strings/str_format.h"
#include "groundlock/core/io/calibrations/calibration.h"
#include "groundlock/core/io/frames/image_file.h"
#include "groundlock/core/simulation/drive.h"
#include "groundlock/core/simulation/noise.h"
#include "groundlock/tests/support/test_data.h"

namespace groundlock::test {
namespace {

constexpr double kStep = 1.3;  // metres: 47 km/h at 10 frames a second

// Writes the images, and returns the rows of their CSV, with poses that are 0.3 m and 1 degree off.
std::vector<std::string> WriteSurvey(const ScratchDir& dir, int frames) {
  const Camera camera = {{.width = 1226, .height = 370, .fx = 707, .fy = 707, .cx = 602, .cy = 183},
                         {.height_m = 1.65, .pitch_rad = Radians(1)}};
  const Road road({.length_m = kStep * frames});
  const Renderer renderer(road, camera);
  const std::vector<DriveStep> steps = GenerateDrive(road, {.frames = frames});
  WriteCalibration(dir.Path("camera.yaml"), camera.intrinsics).IgnoreError();  // the build says so
  std::vector<std::string> rows(frames);
  tbb::parallel_for(0, frames, [&](int i) {
    const std::string name = absl::StrFormat("%06d.png", i);
    WritePng(dir.Path(name), renderer.Render(steps[i].shot).View()).IgnoreError();
    Dice dice(i);
    const Pose& pose = steps[i].shot.pose;
    rows[i] = absl::StrFormat("%s,%.3f,%.3f,%.3f,1.65,1\n", name, pose.x + dice.Gaussian(0.3),
                              pose.y + dice.Gaussian(0.3), Degrees(pose.yaw) + dice.Gaussian(1));
  });
  return rows;
}

struct Cost {
  double wall_s = 0;
  double cpu_s = 0;
  double peak_mb = 0;
};

std::optional<Cost> Build(const ScratchDir& dir, const std::string& csv) {
  std::vector<std::string> words = {
      ProgramPath("groundlock"), "map",      "build",       "--camera",
      dir.Path("camera.yaml"),   "--frames", dir.Path(csv), "--out",
      dir.Path("road.tif")};
  std::vector<char*> arguments;
  arguments.reserve(words.size() + 1);
  for (std::string& word : words) arguments.push_back(word.data());
  arguments.push_back(nullptr);
  const auto start = std::chrono::steady_clock::now();
  pid_t child = 0;
  int status = 1;
  rusage usage = {};
  if (posix_spawn(&child, arguments[0], nullptr, nullptr, arguments.data(), environ) != 0 ||
      wait4(child, &status, 0, &usage) != child || status != 0) {
    return std::nullopt;
  }
  const auto seconds = [](const timeval& time) {
    return static_cast<double>(time.tv_sec) + 1e-6 * static_cast<double>(time.tv_usec);
  };
  return Cost{std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count(),
              seconds(usage.ru_utime) + seconds(usage.ru_stime),
              static_cast<double>(usage.ru_maxrss) / 1000};
}

// In a process of its own: a program that is started inherits its parent's peak of memory.
bool WriteSurveys(const ScratchDir& dir, int frames) {
  const pid_t child = fork();
  if (child == 0) {
    std::string csv = "image,x,y,yaw_deg,height_m,pitch_deg\n";
    const std::vector<std::string> rows = WriteSurvey(dir, 10 * frames);
    for (int i = 0; i < 10 * frames; ++i) {
      csv += rows[i];
      if (i + 1 == frames || i + 1 == 10 * frames) dir.Write(absl::StrFormat("%d.csv", i + 1), csv);
    }
    _exit(0);
  }
  int status = 1;
  return child > 0 && waitpid(child, &status, 0) == child && status == 0;
}

int Run(int frames) {
  const ScratchDir dir;
  if (!WriteSurveys(dir, frames)) return 1;
  std::vector<Cost> costs;
  for (const int count : {frames, 10 * frames}) {
    const std::optional<Cost> cost = Build(dir, absl::StrFormat("%d.csv", count));
    if (!cost) return 1;
    absl::PrintF(
        "%d frames: %.1f s, %.1f frames a second, %.2f cores, %.0f ms of CPU a frame, %.0f MB\n",
        count, cost->wall_s, count / cost->wall_s, cost->cpu_s / cost->wall_s,
        1000 * cost->cpu_s / count, cost->peak_mb);
    costs.push_back(*cost);
  }
  absl::PrintF(
      "Ten times the frames: %.1f times the time, %.1f times the CPU, and %.0f kB more for "
      "each further frame (an image is 454 kB)\n",
      costs[1].wall_s / costs[0].wall_s, costs[1].cpu_s / costs[0].cpu_s,
      1000 * (costs[1].peak_mb - costs[0].peak_mb) / (9 * frames));
  return 0;
}

}  // namespace
}  // namespace groundlock::test

int main(int argc, char** argv) {
  int frames = 150;
  if (argc > 2 || (argc == 2 && !absl::SimpleAtoi(argv[1], &frames)) || frames < 10 ||
      frames > 5000) {
    absl::FPrintF(stderr, "Usage: %s [FRAMES], from 10 to 5000\n", argv[0]);
    return 2;
  }
  return groundlock::test::Run(frames);
}
