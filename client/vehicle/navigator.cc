#include "groundlock/client/vehicle/navigator.h"

#include "absl/strings/match.h"
#include "absl/strings/str_format.h"
#include "groundlock/client/vehicle/error_growth.h"

namespace groundlock::vehicle {
namespace {

// For so long the diagnostics tell of an incident, and a receiver that was refused is left out.
constexpr Stamp kIncidentSpan = 10 * kSecond;
// What was stamped before the clock stepped may come for this long after.
constexpr Stamp kMostFrameLatency = kSecond / 2;

bool IsRecent(const std::optional<Incident>& incident, Stamp time) {
  return incident && time - incident->time < kIncidentSpan;
}

bool IsUsable(const ErrorBounds& protection, const Options& options) {
  return protection.Within({options.withdrawal_m, options.withdrawal_m, INFINITY});
}

// Whether a clock that reads `time` is behind the odometry's stamps.
bool IsBehind(const NavigatorState& state, Stamp time) {
  const std::deque<Waypoint>& samples = state.odometry.samples;
  return !samples.empty() &&
         ToSeconds(samples.back().time - time) > state.options.odometry_latency_s;
}

std::vector<Problem> ProblemsOf(const NavigatorState& state, Stamp time) {
  const auto& [options, odometry, feed, carried, health, asked] = state;
  std::vector<Problem> problems;
  if (!health.last_frame) {
    problems.push_back({Fault::kCameraStalled, "no frame has come from the camera"});
  } else if (const double silent_s = ToSeconds(time - *health.last_frame);
             silent_s > options.camera_timeout_s) {
    problems.push_back({Fault::kCameraStalled,
                        absl::StrFormat("the camera has stalled: no frame for %.1f s", silent_s)});
  } else if (-silent_s > options.camera_timeout_s) {
    problems.push_back(
        {Fault::kClockStepped,
         absl::StrFormat("the clock is %.1f s behind the camera's stamps", -silent_s)});
  }
  if (odometry.samples.empty()) {
    problems.push_back({Fault::kOdometryLost, "no odometry has come"});
  } else if (const double silent_s = ToSeconds(time - odometry.samples.back().time);
             silent_s > odometry.TimeoutSeconds(options)) {
    problems.push_back({Fault::kOdometryLost,
                        absl::StrFormat("the odometry is lost: nothing new for %.1f s", silent_s)});
  } else if (odometry.period_s > 0 && silent_s > odometry.OverdueSeconds(options)) {
    problems.push_back(
        {Fault::kOdometryLost,
         absl::StrFormat("the odometry is overdue: the newest is %.2f s old", silent_s)});
  }
  if (IsBehind(state, time)) {
    problems.push_back(
        {Fault::kClockStepped, absl::StrFormat("the clock is %.1f s behind the odometry's stamps",
                                               ToSeconds(odometry.samples.back().time - time))});
  }
  for (const auto& [fault, incident] : {std::pair(Fault::kClockStepped, &health.clock_step),
                                        {Fault::kOdometryBroke, &health.odometry_break},
                                        {Fault::kGnssRefused, &health.gnss_refusal}}) {
    if (*incident && IsRecent(*incident, time)) problems.push_back({fault, (*incident)->text});
  }
  if (!health.search_error.empty()) {
    problems.push_back({Fault::kSearchFails, "searches fail: " + health.search_error});
  } else if (!feed.has_start() && !feed.under_way) {
    problems.push_back({Fault::kNoStart, "waiting for GNSS or an initial pose"});
  } else if (!health.no_fix.empty()) {
    problems.push_back({Fault::kNoFix, "no fix: " + health.no_fix});
  }
  return problems;
}

}  // namespace

Navigator::Navigator(NavigatorState state)
    : state_(std::move(state)), sigmas_(SigmasAtRisk(state_.options.search.integrity.risk)) {}

void Navigator::Add(const Input& input) {
  std::visit([this](const auto& given) { Take(given); }, input);
}

void Navigator::Take(CameraFrame frame) {
  Health& health = state_.health;
  frame.stamp = state_.odometry.TimeOf(frame.stamp);
  const double since_s = ToSeconds(frame.stamp - health.last_frame.value_or(frame.stamp));
  const bool in_run = std::abs(since_s) < state_.options.camera_timeout_s;
  if (!in_run || since_s >= 0) health.last_frame = frame.stamp;
  if (in_run && since_s > 0) health.camera_ran_s += since_s;
  ++health.counters.frames;
  health.counters.dropped_frames += DoubtsStamps() ? 1 : state_.feed.Add(frame);
}

void Navigator::Take(const OdometrySample& sample) {
  using Verdict = OdometryHistory::Verdict;
  auto& [options, odometry, feed, carried, health, asked] = state_;
  const Waypoint before = odometry.samples.empty() ? Waypoint() : odometry.samples.back();
  const Stamp offset_before = odometry.clock_offset;
  // Only an extrapolation that somebody has seen needs smoothing.
  const Stamp seen = std::max(asked, odometry.TimeOf(sample.stamp));
  const std::optional<Reckoning> was =
      asked > before.time ? odometry.At(seen, options) : std::nullopt;

  const Verdict verdict = odometry.Add(sample, health.camera_ran_s, options);
  if (verdict == Verdict::kIgnored) return;
  if (!feed.base && feed.has_start()) feed.base = {odometry.samples[0].time, odometry.samples[0]};
  if (verdict != Verdict::kLate) health.camera_ran_s = 0;
  if (verdict == Verdict::kClockStep || verdict == Verdict::kBreak) {
    return StartOver(before, verdict == Verdict::kClockStep, offset_before - odometry.clock_offset);
  }
  if (const std::optional<Reckoning> is = odometry.At(seen, options); was && is) {
    carried.Absorb(was->at, is->at, options);
  }
  if (carried.anchor && !Carry(odometry.samples.back().time)) {
    Lose(absl::StrFormat("without a fix, its bound has grown past %g m", options.withdrawal_m));
  }
}

// The vehicle may have moved unseen, so the pose is withdrawn until the road confirms it.
void Navigator::StartOver(const Waypoint& before, bool clock_stepped, Stamp step) {
  auto& [options, odometry, feed, carried, health, asked] = state_;
  const Stamp now = odometry.samples.back().time;
  carried.anchor.reset();
  asked = now;
  if (!clock_stepped) {
    const double gap_s = ToSeconds(now - before.time);
    health.odometry_break = {now, gap_s > odometry.TimeoutSeconds(options)
                                      ? absl::StrFormat("the odometry had a gap of %.1f s", gap_s)
                                      : "the odometry jumped"};
    return;
  }
  health.clock_step = {
      now, absl::StrFormat("the clock stepped %s by %.1f s", step < 0 ? "back" : "forward",
                           std::abs(ToSeconds(step)))};
  if (health.last_frame) health.last_frame = now;
  health.counters.dropped_frames += feed.Forget();
  feed.frames_after = feed.gnss_after = now;
}

bool Navigator::DoubtsStamps() const {
  const std::optional<Incident>& step = state_.health.clock_step;
  return step && state_.odometry.samples.back().time - step->time < kMostFrameLatency;
}

void Navigator::Take(GnssSample sample) {
  sample.stamp = state_.odometry.TimeOf(sample.stamp);
  if (!DoubtsStamps() && !IsRecent(state_.health.gnss_refusal, sample.stamp))
    state_.feed.Add(sample);
}

void Navigator::Take(InitialPose pose) {
  pose.stamp = state_.odometry.TimeOf(pose.stamp);
  state_.feed.Restart(pose, state_.odometry, state_.options);
  state_.carried.anchor.reset();
  state_.health.no_fix.clear();
}

std::optional<Search> Navigator::BeginSearch() {
  std::optional<Search> search;
  state_.health.counters.dropped_frames +=
      state_.feed.Begin(state_.odometry, state_.options, search);
  return search;
}

void Navigator::EndSearch(const absl::StatusOr<sdk::TrackAnswer>& answer) {
  Health& health = state_.health;
  const std::optional<Station> station = state_.feed.End(answer);
  if (!answer.ok()) {
    ++health.counters.failed_searches;
    const std::string message(answer.status().message());
    // As on a map in a local frame. The track can go on without the receiver.
    if (absl::StartsWith(message, "gnss")) {
      health.gnss_refusal = {Now(), "GNSS is left out: " + message};
      state_.feed.gnss.clear();
    } else {
      health.search_error = absl::StatusCodeToString(answer.status().code()) + ": " + message;
    }
    return;
  }
  health.search_error.clear();
  if (!station) return;
  const bool fix = answer->mode == TrackMode::kTracking;
  ++health.counters.answers;
  health.counters.fixes += fix ? 1 : 0;
  health.no_fix = fix ? "" : answer->localization.reason;
  if (answer->mode == TrackMode::kLost) return Lose(answer->localization.reason);
  if (station->odometry && (fix || state_.carried.anchor)) Adopt(*answer, *station->odometry);
}

// An answer that bounds nothing leaves the one before in place.
void Navigator::Adopt(const sdk::TrackAnswer& answer, const Waypoint& at) {
  const Localization& found = answer.localization;
  const Waypoint& newest = state_.odometry.samples.back();
  if (!found.estimate || !found.protection || at.breaks != newest.breaks) return;
  if (!IsUsable(*found.protection, state_.options)) {
    return Lose(absl::StrFormat("the track's bound is past %g m", state_.options.withdrawal_m));
  }
  const Waypoint now = state_.odometry.At(Now(), state_.options).value_or(Reckoning{newest}).at;
  const bool had_pose = state_.carried.anchor.has_value();
  const std::optional<Pose> jump =
      state_.carried.Correct({*found.estimate, *found.protection, at}, now, state_.options);
  if (!jump) return;
  events_.push_back({LiveEvent::Kind::kRelocalized, state_.odometry.StampAt(now.time),
                     had_pose ? absl::StrFormat("the pose jumped by %.2f m and %.1f degrees",
                                                std::hypot(jump->x, jump->y), Degrees(jump->yaw))
                              : absl::StrFormat("the pose is found, at %.2f, %.2f",
                                                found.estimate->pose.x, found.estimate->pose.y)});
}

void Navigator::Lose(const std::string& why) {
  if (!std::exchange(state_.carried.anchor, std::nullopt)) return;
  events_.push_back(
      {LiveEvent::Kind::kLost, state_.odometry.StampAt(Now()), "the pose is lost: " + why});
}

Stamp Navigator::Now() const {
  const std::deque<Waypoint>& samples = state_.odometry.samples;
  return samples.empty() ? state_.health.last_frame.value_or(0)
                         : std::max(samples.back().time, state_.asked);
}

std::optional<LivePose> Navigator::Carry(Stamp time) const {
  const std::optional<LivePose> live =
      state_.carried.At(time, state_.odometry, state_.options, sigmas_);
  return live && IsUsable(live->protection, state_.options) ? live : std::nullopt;
}

std::optional<LivePose> Navigator::PoseAt(Stamp stamp) {
  if (stamp < 0 || stamp > kMaxStamp) return std::nullopt;
  const Stamp time = state_.odometry.TimeOf(stamp);
  const std::optional<LivePose> live = Carry(time);
  if (live) Reach(time);
  return live;
}

std::optional<LivePose> Navigator::PoseNow(Stamp now) {
  const Stamp time = state_.odometry.TimeOf(std::clamp<Stamp>(now, 0, kMaxStamp));
  return IsBehind(state_, time) ? std::nullopt : PoseAt(now);
}

std::optional<LivePose> Navigator::Latest() {
  const OdometryHistory& odometry = state_.odometry;
  if (odometry.samples.empty()) return std::nullopt;
  return PoseAt(odometry.StampAt(odometry.samples.back().time));
}

Diagnostics Navigator::Diagnose(Stamp now) const {
  const Stamp time = state_.odometry.TimeOf(std::clamp<Stamp>(now, 0, kMaxStamp));
  Diagnostics found{.summary = "no pose",
                    .problems = ProblemsOf(state_, time),
                    .counters = state_.health.counters};
  if (const std::optional<LivePose> live = Carry(time); live && !IsBehind(state_, time)) {
    const bool well = live->available && found.problems.empty();
    found.level = well ? Diagnostics::Level::kOk : Diagnostics::Level::kWarning;
    found.summary = absl::StrFormat(
        "the pose is %s, within %.2f m along, %.2f m across and %.1f degrees",
        live->available ? "available" : "past the alert limits", live->protection.along_m,
        live->protection.across_m, Degrees(live->protection.yaw_rad));
  }
  for (const Problem& problem : found.problems) found.summary += "; " + problem.text;
  return found;
}

Searcher::Searcher(Backend backend, const Options& options)
    : backend_(std::move(backend)),
      call_{.deadline = std::chrono::milliseconds(std::llround(1000 * options.search_deadline_s))} {
}

absl::StatusOr<sdk::TrackAnswer> Searcher::Run(Search search) {
  if (search.restarts || !track_) track_ = backend_(search.start, call_);
  search.request.views = *search.frame.views;
  return track_(search.request);
}

}  // namespace groundlock::vehicle
