// Turns the core's rough estimates of work into times on this machine, under its present load, by
// comparing them with how long recent jobs took.
#pragma once

#include <map>
#include <utility>

namespace groundlock::server {

// Estimated seconds on one core. Estimates of one kind tend to be off by the same factor.
struct Work {
  double seconds = 0;
  int kind = 0;  // any of a few small numbers

  // A large job spreads over the whole pool; a small one takes a core.
  bool IsLarge() const { return seconds > 0.1; }
};

// Not thread-safe. All times are seconds on one core.
class CostModel {
 public:
  double Expected(const Work& work) const;

  // A time that the job will hardly beat. It never rises with what is observed, so a slow spell
  // cannot lead to a state in which every job is refused and none is left to correct the model.
  double Optimistic(const Work& work) const;

  void Observe(const Work& work, double used_s);

 private:
  struct Factor {
    double value = 1;
    int samples = 0;
  };

  std::map<std::pair<int, bool>, Factor> factors_;  // by kind and size
};

}  // namespace groundlock::server
