// The live layer under load: how long asking for the pose takes while searches run, and whether
// memory stays flat over a long drive. It fails when either misses its target.
//
//   vehicle_bench [MINUTES]     of simulated driving; 60 when left out
#include <unistd.h>

#include <algorithm>
#include <atomic>
#include <chrono>
#include <cstdio>
#include <fstream>
#include <thread>

#include "groundlock/tests/client/vehicle/road_drive.h"

namespace groundlock {
namespace {

constexpr double kMostMicroseconds = 50;
constexpr double kMostGrowth = 0.02;

using Clock = std::chrono::steady_clock;

// The sensors run at a hundred times their rate, so that frames come faster than searches end.
bool MeasureAsking(const test::RoadDrive& road) {
  std::vector<double> microseconds;
  int64_t answers = 0;
  for (int lap = 0; lap < 40; ++lap) {
    vehicle::Localizer localizer =
        vehicle::Localizer::Start(vehicle::BackendOf(road.engine)).value();
    localizer.Add(vehicle::InitialPose{0, road.path(0)}).IgnoreError();
    test::SimulatedVehicle car = road.Vehicle();
    std::atomic<Stamp> now = 0;
    std::atomic<bool> arrived = false;
    const std::jthread sensors([&] {
      for (test::Moment moment; moment.time_s < 7.9;) {
        moment = car.Next();
        test::Feed(localizer, moment).IgnoreError();
        now = moment.now;
        std::this_thread::sleep_for(std::chrono::nanoseconds(test::kOdometryPeriod / 100));
      }
      arrived = true;
    });
    while (!arrived) {
      const Clock::time_point start = Clock::now();
      const bool posed = localizer.PoseNow(now).has_value();
      const std::chrono::duration<double, std::micro> took = Clock::now() - start;
      if (posed) microseconds.push_back(took.count());
      std::this_thread::sleep_for(std::chrono::microseconds(20));
    }
    answers += localizer.Diagnose(now).counters.answers;
  }
  std::ranges::sort(microseconds);
  const auto at = [&](double share) { return microseconds.at(share * microseconds.size()); };
  std::printf(
      "Asking for the pose, %zu times beside %ld searches: p50 %.1f, p99 %.1f, p99.9 %.1f us\n",
      microseconds.size(), answers, at(0.5), at(0.99), at(0.999));
  return at(0.999) < kMostMicroseconds;
}

double ResidentMegabytes() {
  double size = 0;
  double resident = 0;
  std::ifstream("/proc/self/statm") >> size >> resident;
  return resident * sysconf(_SC_PAGESIZE) / 1e6;
}

// The vehicle shuttles up the road and reverses down it, on the real search.
bool MeasureMemory(const test::RoadDrive& road, double minutes) {
  const auto folded = [](double time_s) { return std::abs(std::remainder(time_s, 2 * 7.9)); };
  test::SimulatedVehicle car(
      [&](double time_s) { return road.path(folded(time_s)); },
      [&](int frame) { return std::vector{road.views.at(std::lround(10 * folded(0.1 * frame)))}; });
  vehicle::Localizer localizer = vehicle::Localizer::Start(vehicle::BackendOf(road.engine)).value();
  localizer.Add(vehicle::InitialPose{0, road.path(0)}).IgnoreError();
  std::vector<double> megabytes;
  vehicle::Counters counters;
  for (int part = 1; part <= 12; ++part) {
    for (double until_s = 5 * minutes * (part - 1); until_s < 5 * minutes * part;) {
      counters = car.Drive(localizer, ++until_s).back().diagnostics.counters;
    }
    megabytes.push_back(ResidentMegabytes());
  }
  std::printf("Resident memory over %g minutes and %ld fixes of %ld frames, in MB:", minutes,
              counters.fixes, counters.frames);
  for (const double size : megabytes) std::printf(" %.1f", size);
  std::printf("\n");
  // The black box is full after two minutes.
  return megabytes.back() < (1 + kMostGrowth) * megabytes[3];
}

}  // namespace
}  // namespace groundlock

int main(int argc, char** argv) {
  const auto& road = groundlock::test::RoadDrive::Get();
  const bool quick = groundlock::MeasureAsking(road);
  const double minutes = argc > 1 ? std::strtod(argv[1], nullptr) : 60;
  const bool flat = minutes <= 0 || groundlock::MeasureMemory(road, minutes);
  return quick && flat ? 0 : 1;
}
