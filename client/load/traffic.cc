#include "groundlock/client/load/traffic.h"

#include <algorithm>
#include <condition_variable>
#include <numeric>
#include <random>
#include <thread>

namespace groundlock::load {
namespace {

// A sender that is behind gets this long after the end to catch up. What it has not sent by then
// counts as unsent, so that a run ends on time whatever the rate.
constexpr double kCatchUpS = 1;

bool TooLate(const Recorder& recorder) { return recorder.Now() > recorder.end_s() + kCatchUpS; }

}  // namespace

// Limits the calls in flight, for one sender. Its destructor waits for them all.
class Traffic::Slots {
 public:
  explicit Slots(int limit) : limit_(limit) {}
  ~Slots() {
    std::unique_lock lock(mutex_);
    freed_.wait(lock, [this] { return taken_ == 0; });
  }

  void WaitForOne() {
    std::unique_lock lock(mutex_);
    freed_.wait(lock, [this] { return taken_ < limit_; });
  }

  bool TryTake() {
    const std::lock_guard lock(mutex_);
    if (taken_ == limit_) return false;
    ++taken_;
    return true;
  }

  void GiveBack() {
    const std::lock_guard lock(mutex_);
    --taken_;
    freed_.notify_one();
  }

 private:
  const int limit_;
  std::mutex mutex_;
  std::condition_variable freed_;
  int taken_ = 0;
};

Traffic::Traffic(std::vector<sdk::Client> clients, std::vector<Sample> samples)
    : clients_(std::move(clients)), samples_(std::move(samples)) {
  for (const Sample& sample : samples_) prepared_.push_back(sdk::Client::Prepare(sample.request));
  // Hard frames come in runs. In the drive's order, a server that is busy with one would refuse the
  // others, and its answers would be of the easy ones.
  constexpr int kShuffles = 16;
  std::vector<size_t> pass(samples_.size());
  std::iota(pass.begin(), pass.end(), 0);
  std::mt19937 random(1);
  for (int i = 0; i < kShuffles; ++i) {
    std::ranges::shuffle(pass, random);
    order_.insert(order_.end(), pass.begin(), pass.end());
  }
}

void Traffic::Send(size_t call, double due_s, Slots& slots, Recorder& recorder) const {
  if (TooLate(recorder) || !slots.TryTake()) {
    recorder.AddUnsent(due_s);
    return;
  }
  const size_t sample = order_[call % order_.size()];
  const double sent_s = recorder.Now();
  clients_[call % clients_.size()].LocalizeAsync(
      prepared_[sample], [&, sample, due_s, sent_s](const absl::StatusOr<sdk::Answer>& answer) {
        recorder.AddCall(due_s, sent_s, answer, samples_[sample].truth);
        slots.GiveBack();
      });
}

void Traffic::OpenLoop(double rate, Arrivals arrivals, Recorder& recorder) const {
  Slots slots(kMaxInFlight);
  Schedule schedule(rate, recorder.start_s(), recorder.end_s(), arrivals);
  size_t call = 0;
  while (const std::optional<double> due_s = schedule.Next()) {
    if (!recorder.SleepUntil(*due_s)) return;
    Send(call++, *due_s, slots, recorder);
  }
  recorder.SleepUntil(recorder.end_s());
}

void Traffic::ClosedLoop(int concurrency, Recorder& recorder) const {
  Slots slots(concurrency);
  for (size_t call = 0;; ++call) {
    slots.WaitForOne();
    const double now_s = recorder.Now();
    if (now_s >= recorder.end_s() || recorder.interrupted()) return;
    Send(call, now_s, slots, recorder);
  }
}

void Traffic::Fleet(int vehicles, double frames_per_s, Recorder& recorder) const {
  std::vector<std::jthread> threads;
  threads.reserve(vehicles);
  for (int i = 0; i < vehicles; ++i) {
    // The vehicles are spread over the drive, and their shutters over one frame's time.
    const double share = 1.0 * i / vehicles;
    const Schedule schedule(frames_per_s, recorder.start_s() + share / frames_per_s,
                            recorder.end_s());
    threads.emplace_back([&, i, share, schedule] {
      Vehicle(clients_[i % clients_.size()], static_cast<size_t>(share * samples_.size()), schedule,
              recorder);
    });
  }
  recorder.SleepUntil(recorder.end_s());
}

void Traffic::Vehicle(const sdk::Client& client, size_t first_sample, Schedule schedule,
                      Recorder& recorder) const {
  std::optional<sdk::TrackSession> track;
  size_t frame = first_sample;
  while (const std::optional<double> due_s = schedule.Next()) {
    if (!recorder.SleepUntil(*due_s)) return;
    if (TooLate(recorder)) {
      recorder.AddUnsent(*due_s);
      continue;
    }
    const size_t index = frame++ % samples_.size();
    const auto& [request, odometry, truth] = samples_[index];
    const bool begins = !track || index == 0;
    if (begins) track = client.Track({request.prior, request.window});
    const int resumptions = track->resumptions();
    const double sent_s = recorder.Now();
    const absl::StatusOr<sdk::Answer> answer =
        track->Update({{begins ? Pose{} : odometry}, request.views, request.options});
    recorder.AddCall(*due_s, sent_s, answer, truth);
    recorder.AddResumptions(*due_s, track->resumptions() - resumptions);
  }
}

}  // namespace groundlock::load
