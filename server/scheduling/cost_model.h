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

// Not thread-safe. Costs are seconds on one core, and `now_s` is on any steady clock.
class CostModel {
 public:
  double Expected(const Work& work) const;

  // A cost that the job will hardly beat. It falls back to a low guess a second after the last job
  // of the kind, so a slow spell cannot leave every job refused and none to correct the model.
  double Optimistic(const Work& work, double now_s) const;

  void ObserveFinished(const Work& work, double used_s, double now_s);
  // A job that its deadline cut short.
  void ObserveUnfinished(const Work& work, double now_s);

 private:
  static constexpr double kLowGuess = 0.5;

  // Of the cost to the estimate.
  struct Factors {
    double mean = 1;
    int samples = 0;
    double least = kLowGuess;
    double observed_at_s = 0;
  };

  Factors Find(const Work& work) const;

  std::map<std::pair<int, bool>, Factors> factors_;  // by kind and size
};

}  // namespace groundlock::server
