// Sends the samples, over and over, in one of three patterns. Each pattern returns when the
// recorder's time is up and all of its calls have ended, which their deadlines see to.
#pragma once

#include <vector>

#include "groundlock/client/load/recorder.h"
#include "groundlock/client/load/schedule.h"
#include "groundlock/client/load/workload.h"
#include "groundlock/client/sdk/client.h"

namespace groundlock::load {

constexpr int kMaxInFlight = 10'000;

class Traffic {
 public:
  // Calls take turns over the clients. Neither list is empty.
  Traffic(std::vector<sdk::Client> clients, std::vector<Sample> samples);

  // Sends `rate` calls a second, whether or not they are answered.
  void OpenLoop(double rate, Arrivals arrivals, Recorder& recorder) const;

  // Keeps `concurrency` calls in flight.
  void ClosedLoop(int concurrency, Recorder& recorder) const;

  // Each vehicle tracks the drive from a sample of its own, and begins a new track at its end.
  void Fleet(int vehicles, double frames_per_s, Recorder& recorder) const;

 private:
  class Slots;

  // Gives back its slot when the call ends.
  void Send(size_t call, double due_s, Slots& slots, Recorder& recorder) const;
  void Vehicle(const sdk::Client& client, size_t first_sample, Schedule schedule,
               Recorder& recorder) const;

  std::vector<sdk::Client> clients_;
  std::vector<Sample> samples_;
  std::vector<sdk::PreparedRequest> prepared_;  // one for each sample
  std::vector<size_t> order_;                   // of the samples, for single calls
};

}  // namespace groundlock::load
