#include "groundlock/client/vehicle/track_feed.h"

#include <algorithm>
#include <utility>

#include "groundlock/client/vehicle/error_growth.h"

namespace groundlock::vehicle {
namespace {

// Enough for a fast camera to wait out the odometry's timeout.
constexpr size_t kMostWaitingFrames = 64;
constexpr size_t kMostWaitingFixes = 64;
constexpr Stamp kMostGnssAge = 2 * kSecond;
// A track's own model suits the short, nearly straight way between two frames.
constexpr double kLongLeg = 20;  // metres
// One sigma of the speed of a vehicle that has no odometry.
constexpr double kUnknownSpeed = 15;
constexpr double kUsefulHeading = Radians(15);
// A sphere is right to half a percent.
constexpr double kEarthRadius = 6'371'000;
// Beyond its stated error, a receiver between buildings can be this many metres off.
constexpr double kMostMultipath = 30;

// Whether the frame's odometry has come, or never will.
bool IsReady(const std::deque<CameraFrame>& frames, const CameraFrame& frame,
             const OdometryHistory& odometry, const Options& options) {
  const Stamp timeout = ToStamp(odometry.TimeoutSeconds(options));
  const Stamp covered =
      odometry.samples.empty() ? frames.front().stamp - 1 : odometry.samples.back().time;
  if (frame.stamp <= covered) return true;
  // A lone frame far ahead of the odometry may be the first that a stepped clock stamped. A run of
  // frames that has outlasted the timeout is not.
  return std::ranges::any_of(frames, [&](const CameraFrame& earlier) {
    const Stamp apart = frame.stamp - earlier.stamp;
    return earlier.stamp > covered && apart < timeout + ToStamp(options.camera_timeout_s) &&
           (apart >= timeout || (apart > 0 && frames.size() == kMostWaitingFrames));
  });
}

Odometry MotionBetween(const std::optional<Station>& from, const Station& to,
                       const OdometryModel& model) {
  if (!from) return {};
  if (!from->odometry || !to.odometry) {
    return {.elapsed_s = std::clamp(ToSeconds(to.time - from->time), 0.0, 1e6)};
  }
  const Waypoint& a = *from->odometry;
  const Waypoint& b = *to.odometry;
  Odometry odometry{Between(a.pose, b.pose)};
  const bool plain = a.breaks == b.breaks && b.travelled_m - a.travelled_m < kLongLeg;
  if (plain && model == OdometryModel()) return odometry;
  const ErrorBounds sigmas = OdometrySigmas(a, {b}, model);
  if (plain)
    return {odometry.motion, sigmas.along_m, sigmas.across_m,
            std::min(sigmas.yaw_rad, std::numbers::pi)};
  const double guessed_rad = (b.guessed_rad - a.guessed_rad) / 2;
  const double guessed_m = (b.guessed_m - a.guessed_m) / 2 + guessed_rad * Distance(a.pose, b.pose);
  odometry.forward_sigma_m = odometry.left_sigma_m =
      std::min(std::hypot(sigmas.along_m, sigmas.across_m) + guessed_m, 1e3);
  odometry.yaw_sigma_rad = std::min(sigmas.yaw_rad + guessed_rad, std::numbers::pi);
  return odometry;
}

void Shift(Point& point, const Point& by) { point = {point.x + by.x, point.y + by.y}; }

void Shift(GeoPose& place, const Point& east_north) {
  place.longitude_deg +=
      Degrees(east_north.x / (kEarthRadius * std::cos(Radians(place.latitude_deg))));
  place.latitude_deg += Degrees(east_north.y / kEarthRadius);
}

// From the antenna when it measured to the vehicle's origin at `station`. Without a heading the
// fix stays where it is, and its sigma takes in that distance.
sdk::Gnss AtStation(const GnssSample& sample, const Station& station, const TrackFeed& feed,
                    const OdometryHistory& odometry, const Options& options) {
  sdk::Gnss fix = sample.fix;
  Point antenna = sample.antenna;
  const std::optional<Reckoning> then = odometry.At(sample.stamp, options);
  if (then && station.odometry) {
    antenna = Transform(Between(station.odometry->pose, then->at.pose), antenna);
  } else {
    fix.sigma_m = std::hypot(fix.sigma_m, kUnknownSpeed * ToSeconds(station.time - sample.stamp));
  }
  const std::optional<double>& yaw =
      std::holds_alternative<Point>(fix.position) ? feed.map_yaw : feed.earth_yaw;
  if (!yaw || !station.odometry || !feed.base || !feed.base->odometry) {
    fix.sigma_m = std::hypot(fix.sigma_m, antenna.x, antenna.y);
    return fix;
  }
  const double turned = station.odometry->pose.yaw - feed.base->odometry->pose.yaw;
  const Point shift = Transform({0, 0, *yaw + turned}, {-antenna.x, -antenna.y});
  std::visit([&](auto& position) { Shift(position, shift); }, fix.position);
  return fix;
}

bool Contradicts(const sdk::Gnss& fix, const sdk::Answer& answer) {
  const std::optional<Estimate>& estimate = answer.localization.estimate;
  if (!estimate) return false;
  double apart_m = 0;
  if (const auto* point = std::get_if<Point>(&fix.position)) {
    apart_m = Distance(estimate->pose, {point->x, point->y});
  } else if (answer.geo_pose) {
    const auto& place = std::get<GeoPose>(fix.position);
    const double east = WrapAngle(Radians(place.longitude_deg - answer.geo_pose->longitude_deg));
    apart_m =
        kEarthRadius * std::hypot(east * std::cos(Radians(place.latitude_deg)),
                                  Radians(place.latitude_deg - answer.geo_pose->latitude_deg));
  }
  return apart_m >
         kMostMultipath + 5 * (fix.sigma_m + PositionEllipse(estimate->covariance).major_m);
}

}  // namespace

int TrackFeed::Add(const CameraFrame& frame) {
  if (frame.stamp <= frames_after) return 1;
  frames.push_back(frame);
  if (frames.size() <= kMostWaitingFrames) return 0;
  frames.pop_front();
  return 1;
}

void TrackFeed::Add(const GnssSample& sample) {
  gnss.push_back(sample);
  if (gnss.size() > kMostWaitingFixes) gnss.pop_front();
}

int TrackFeed::Forget() {
  gnss.clear();
  return static_cast<int>(std::exchange(frames, {}).size());
}

void TrackFeed::Restart(const InitialPose& pose, const OdometryHistory& odometry,
                        const Options& options) {
  start = {pose.prior, pose.window};
  restarts = is_guess = true;
  base.reset();
  map_yaw = earth_yaw = std::nullopt;
  if (under_way) under_way->obsolete = true;
  if (odometry.samples.empty()) return;
  const Waypoint then =
      odometry.At(pose.stamp, options).value_or(Reckoning{odometry.samples.back()}).at;
  base = {then.time, then};
  frames_after = std::max(frames_after, then.time - 1);
}

int TrackFeed::Begin(const OdometryHistory& odometry, const Options& options,
                     std::optional<Search>& search) {
  if (under_way) return 0;
  const CameraFrame* newest = nullptr;
  const bool blind = base && !base->odometry &&
                     (odometry.samples.empty() || odometry.samples.back().time < base->time);
  for (const CameraFrame& frame : frames) {
    if (newest != nullptr && frame.stamp <= newest->stamp) continue;
    // Once the odometry is known to be lost, the next frames need not wait for it.
    if ((blind && ToSeconds(frame.stamp - base->time) < options.camera_timeout_s) ||
        IsReady(frames, frame, odometry, options)) {
      newest = &frame;
    }
  }
  if (newest == nullptr) return 0;
  const CameraFrame frame = *newest;
  const bool too_old = frame.stamp <= frames_after ||
                       (!odometry.samples.empty() && frame.stamp < odometry.samples.front().time);
  const auto taken = static_cast<int>(
      std::erase_if(frames, [&](const CameraFrame& other) { return other.stamp <= frame.stamp; }));
  if (too_old) return taken;

  UnderWay next{{frame.stamp}};
  if (!odometry.samples.empty() && frame.stamp <= odometry.samples.back().time) {
    next.station.odometry = odometry.At(frame.stamp, options).value_or(Reckoning()).at;
  }
  sdk::TrackRequest request{.odometry = MotionBetween(base, next.station, options.odometry),
                            .options = options.search,
                            .time_s = ToSeconds(frame.stamp)};
  if (!Validate(request.odometry).ok()) {
    // Kilometres without an answer: nothing that the track knew is of use.
    Restart({0, sdk::WholeMap{}}, {}, options);
    request.odometry = {};
  }
  for (const GnssSample& sample : gnss) {
    if (sample.stamp <= std::max({gnss_after, next.gnss_time, frame.stamp - kMostGnssAge}) ||
        sample.stamp > frame.stamp) {
      continue;
    }
    next.gnss_time = sample.stamp;
    request.gnss = AtStation(sample, next.station, *this, odometry, options);
  }
  if (!has_start() && !request.gnss) return taken;

  frames_after = frame.stamp;
  next.gnss = request.gnss;
  under_way = next;
  search = {frame, start, std::exchange(restarts, false), std::move(request)};
  search->frame.stamp = odometry.StampAt(frame.stamp);
  return taken - 1;
}

std::optional<Station> TrackFeed::End(const absl::StatusOr<sdk::TrackAnswer>& answer) {
  const std::optional<UnderWay> ended = std::exchange(under_way, std::nullopt);
  if (!ended || ended->obsolete) return std::nullopt;
  if (!answer.ok()) {
    restarts = true;
    return std::nullopt;
  }
  is_guess = is_guess && answer->mode != TrackMode::kTracking;
  if (is_guess && ended->gnss && Contradicts(*ended->gnss, *answer)) {
    // As when the vehicle was towed while it was switched off. The receiver starts the track anew.
    Restart({}, {}, {});
    is_guess = false;
    return ended->station;
  }
  start = {.state = answer->state};
  base = ended->station;
  gnss_after = std::max(gnss_after, ended->gnss_time);
  map_yaw = earth_yaw = std::nullopt;
  const Localization& found = answer->localization;
  if (found.estimate && found.protection && found.protection->yaw_rad < kUsefulHeading) {
    map_yaw = found.estimate->pose.yaw;
    if (answer->geo_pose) earth_yaw = Radians(90 - answer->geo_pose->heading_deg);
  }
  return base;
}

}  // namespace groundlock::vehicle
