#include "groundlock/client/vehicle/replay.h"

namespace groundlock::vehicle {

Replay::Replay(Backend backend, const Options& options, const ReplayTiming& timing,
               ReplayObserver observer)
    : backend_(std::move(backend)),
      timing_(timing),
      observer_(std::move(observer)),
      navigator_({options}),
      searcher_(backend_, options) {}

void Replay::Add(const Input& input) {
  if (!std::holds_alternative<InitialPose>(input) || StampOf(input) != 0) {
    const Stamp arrival = std::max(clock_.value_or(0), StampOf(input));
    while (pending_ && pending_->due < arrival) {
      TickUntil(pending_->due);
      EndSearch();
    }
    TickUntil(arrival);
  }
  Apply(input);
}

void Replay::Add(const Record& record) {
  if (const auto* saved = std::get_if<SavedState>(&record.content)) {
    if (std::exchange(restored_, true)) return;
    NavigatorState state = **saved;
    state.options.search.explain = navigator_.state().options.search.explain;
    searcher_ = Searcher(backend_, state.options);
    navigator_ = Navigator(std::move(state));
    return BeginSearch();
  }
  // The poses that were asked for before this record are those up to `asked`. Where nobody asked,
  // the ticks keep up with the odometry.
  const OdometryHistory& odometry = navigator_.state().odometry;
  if (!odometry.samples.empty()) {
    if (!clock_) SkipTo(odometry.StampAt(odometry.samples.back().time));
    TickUntil(odometry.StampAt(std::max(record.asked, odometry.samples.back().time - 1)) + 1);
  }
  navigator_.Reach(record.asked);
  if (const auto* input = std::get_if<Input>(&record.content)) return Apply(*input);
  if (!pending_) return;
  Compare(std::get<SearchEnded>(record.content), *pending_);
  EndSearch();
}

void Replay::Finish() {
  if (clock_) TickUntil(*clock_ + 1);
  while (pending_ && !restored_) EndSearch();
}

// All ticks before `stamp`.
void Replay::TickUntil(Stamp stamp) {
  if (!clock_) SkipTo(stamp);
  clock_ = std::max(clock_.value_or(stamp), stamp);
  for (int without_pose = 0;; ++ticks_) {
    const Stamp tick = first_tick_ + std::llround(ticks_ * (kSecond / timing_.rate_hz));
    if (tick >= stamp) return;
    // No pose comes back without an input, and a gap may be years long.
    if (without_pose > 10 * timing_.rate_hz) return SkipTo(stamp);
    const std::optional<LivePose> live = navigator_.PoseAt(tick);
    without_pose += live ? 0 : 1;
    if (observer_.tick) observer_.tick(tick, live);
  }
}

void Replay::SkipTo(Stamp stamp) {
  clock_ = first_tick_ = stamp;
  ticks_ = 0;
}

void Replay::Apply(const Input& input) {
  const Stamp offset = navigator_.state().odometry.clock_offset;
  navigator_.Add(input);
  if (navigator_.state().odometry.clock_offset != offset) SkipTo(StampOf(input));
  ReportEvents();
  BeginSearch();
}

void Replay::BeginSearch() {
  std::optional<Search> search = navigator_.BeginSearch();
  if (!search) return;
  const CameraFrame frame = search->frame;
  pending_ = {frame, searcher_.Run(*std::move(search)),
              std::max(clock_.value_or(0), frame.stamp + ToStamp(timing_.delay_s))};
}

void Replay::EndSearch() {
  const std::optional<Pending> ended = std::exchange(pending_, std::nullopt);
  if (!ended) return;
  navigator_.EndSearch(ended->answer);
  if (observer_.answer) observer_.answer(ended->frame, ended->answer);
  ReportEvents();
  BeginSearch();
}

void Replay::Compare(const SearchEnded& recorded, Pending& pending) {
  if (recorded.code != absl::StatusCode::kOk) {
    pending.answer = absl::Status(recorded.code, recorded.text);
    return;
  }
  ++agreement_.answers;
  if (!pending.answer.ok()) return;
  const SearchEnded replayed = SearchEnded::Of(pending.answer);
  if (replayed.text != recorded.text) agreement_.recorded_map = recorded.text;
  agreement_.same_mode += replayed.mode == recorded.mode ? 1 : 0;
  if (replayed.pose && recorded.pose) {
    agreement_.most_apart_m =
        std::max(agreement_.most_apart_m, Distance(*replayed.pose, *recorded.pose));
  }
}

void Replay::ReportEvents() {
  for (const LiveEvent& event : navigator_.TakeEvents()) {
    if (observer_.event) observer_.event(event);
  }
}

}  // namespace groundlock::vehicle
