#include "groundlock/tests/client/vehicle/simulated_vehicle.h"

#include <stdexcept>

namespace groundlock::test {

void Moment::StepClock(double when_s, double step_s) {
  const auto step = [=](Stamp& stamp) {
    if (ToSeconds(stamp - kDeparture) >= when_s) stamp += std::llround(step_s * kSecond);
  };
  if (odometry) step(odometry->stamp);
  if (frame) step(frame->stamp);
  if (gnss) step(gnss->stamp);
  step(now);
}

Moment SimulatedVehicle::Next() {
  const Stamp since = samples_++ * kOdometryPeriod;
  const double time_s = ToSeconds(since);
  const Pose motion = Between(path_(time_s - ToSeconds(kOdometryPeriod)), path_(time_s));
  const double metres = std::hypot(motion.x, motion.y);
  const auto noise = [&](double sigma) {
    return std::normal_distribution()(random_) * sigma * std::sqrt(metres);
  };
  odometer_ = Compose(odometer_, {1.02 * motion.x + noise(0.01), 1.02 * motion.y + noise(0.01),
                                  motion.yaw + Radians(0.02) * metres + noise(Radians(0.1))});
  Moment moment{.time_s = time_s,
                .odometry = vehicle::OdometrySample{kDeparture + since, odometer_},
                .now = kDeparture + since + kOdometryPeriod / 2,
                .truth = path_(ToSeconds(since + kOdometryPeriod / 2))};
  if (const Stamp taken = since - kFramePeriod; taken >= 0 && taken % kFramePeriod == 0) {
    moment.frame = {kDeparture + taken, sights_(static_cast<int>(taken / kFramePeriod))};
  }
  return moment;
}

absl::Status Feed(vehicle::Localizer& localizer, const Moment& moment) {
  absl::Status status;
  if (moment.gnss) status.Update(localizer.Add(*moment.gnss));
  if (moment.odometry) status.Update(localizer.Add(*moment.odometry));
  if (moment.frame) status.Update(localizer.Add(*moment.frame));
  return status;
}

std::vector<Tick> SimulatedVehicle::Drive(vehicle::Localizer& localizer, double until_s,
                                          const Spoiler& spoil) {
  std::vector<Tick> ticks;
  while (ToSeconds(samples_ * kOdometryPeriod) < until_s) {
    Moment moment = Next();
    if (spoil) spoil(moment);
    if (const absl::Status fed = Feed(localizer, moment); !fed.ok()) {
      throw std::runtime_error(fed.ToString());
    }
    localizer.WaitUntilIdle();
    ticks.push_back({moment.time_s, moment.truth, localizer.PoseNow(moment.now),
                     localizer.Diagnose(moment.now)});
  }
  return ticks;
}

Pose Circuit(double time_s) {
  constexpr double kRadius = 200;
  const double angle = (12 * time_s + 8 * std::sin(time_s / 2)) / kRadius;
  return {500'000 + kRadius * std::sin(angle), 5'400'000 - kRadius * std::cos(angle),
          WrapAngle(angle)};
}

std::vector<View> BlankViews(int /*frame*/) {
  const TileGrid grid{.tile_m = 0.1, .near_m = 5, .rows = 20, .cols = 20};
  return {
      {{{.fx = 700, .fy = 700}, {.height_m = 1.6}}, {grid, std::vector<float>(grid.size(), 9)}}};
}

vehicle::Backend Oracle(Path path, Alteration alter) {
  auto update = [path = std::move(path),
                 alter = std::move(alter)](const sdk::TrackRequest& request) {
    const double time_s = request.time_s.value_or(0) - ToSeconds(kDeparture);
    const Pose error{0.08 * std::sin(37 * time_s), 0.05 * std::sin(23 * time_s),
                     Radians(0.2) * std::sin(17 * time_s)};
    sdk::TrackAnswer found{.mode = TrackMode::kTracking};
    found.localization = {
        .status = FixStatus::kFix,
        .estimate = Estimate{Compose(path(time_s), error), {4e-3, 0, 0, 0, 4e-3, 0, 0, 0, 1e-5}},
        .protection = ErrorBounds{0.3, 0.2, Radians(0.6)}};
    absl::StatusOr<sdk::TrackAnswer> answer = found;
    if (alter) alter(request, answer);
    return answer;
  };
  return [update](const sdk::TrackStart&, const sdk::CallOptions&) {
    return sdk::TrackUpdater(update);
  };
}

int CountPastBound(const std::vector<Tick>& ticks) {
  return static_cast<int>(std::ranges::count_if(ticks, [](const Tick& tick) {
    return tick.live && !ErrorOf(tick.live->pose, tick.truth).Within(tick.live->protection);
  }));
}

double LargestJerk(const std::vector<Tick>& ticks) {
  double largest = 0;
  for (size_t i = 1; i < ticks.size(); ++i) {
    const Tick& a = ticks[i - 1];
    const Tick& b = ticks[i];
    if (!a.live || !b.live || a.live->relocalizations != b.live->relocalizations) continue;
    largest =
        std::max(largest, std::hypot(b.live->pose.x - b.truth.x - a.live->pose.x + a.truth.x,
                                     b.live->pose.y - b.truth.y - a.live->pose.y + a.truth.y));
  }
  return largest;
}

const Tick& TickAt(const std::vector<Tick>& ticks, double time_s) {
  return ticks.at(std::ranges::lower_bound(ticks, time_s - 1e-9, {}, &Tick::time_s) -
                  ticks.begin());
}

}  // namespace groundlock::test
