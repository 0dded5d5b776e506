#include "groundlock/client/load/schedule.h"

namespace groundlock::load {

std::optional<double> Schedule::Next() {
  const double due_s = first_s_ + periods_ / rate_;
  if (due_s >= end_s_) return std::nullopt;
  periods_ += arrivals_ == Arrivals::kEven ? 1 : std::exponential_distribution()(random_);
  return due_s;
}

}  // namespace groundlock::load
