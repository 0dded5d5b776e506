// When an open loop's calls are due. The times depend on nothing that the server does: a client
// that waits for answers sends less to a stalled server, and so leaves the stall out of its
// figures.
#pragma once

#include <cstdint>
#include <optional>
#include <random>

namespace groundlock::load {

enum class Arrivals {
  kEven,
  kPoisson,  // as from many independent vehicles; the same in every run
};

class Schedule {
 public:
  // Times from `first_s` up to, and without, `end_s`. `rate` is above 0.
  Schedule(double rate, double first_s, double end_s, Arrivals arrivals = Arrivals::kEven)
      : rate_(rate), first_s_(first_s), end_s_(end_s), arrivals_(arrivals) {}

  // None once the schedule is used up.
  std::optional<double> Next();

 private:
  double rate_;
  double first_s_;
  double end_s_;
  Arrivals arrivals_;
  double periods_ = 0;  // whole numbers add up without the drift that seconds would have
  std::mt19937_64 random_;
};

}  // namespace groundlock::load
