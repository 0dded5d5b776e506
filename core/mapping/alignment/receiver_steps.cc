#include "groundlock/core/mapping/alignment/receiver_steps.h"

#include <complex>

#include "groundlock/core/mapping/alignment/pose_noise.h"
#include "groundlock/core/mapping/timing.h"

namespace groundlock {
namespace {

using Offset = std::complex<double>;  // east and north

constexpr double kLeastStepHeights = 0.1;
constexpr double kLongestExcursion = 3 * kBiasMemory;

// Positions in a sequence: the stated pose at `end` is `offset` further from that at `begin` than
// the images show.
struct ReceiverStep {
  size_t begin;
  size_t end;
  std::optional<Offset> offset;  // nothing where they do not measure it
};

// Of the line through `points`, by Siegel's repeated median, which ignores up to half of them.
double InterceptOf(const std::vector<Point>& points) {
  std::vector<double> slopes;
  slopes.reserve(points.size());
  for (const Point& from : points) {
    std::vector<double> own;
    for (const Point& to : points) {
      if (to.x != from.x) own.push_back((to.y - from.y) / (to.x - from.x));
    }
    slopes.push_back(QuantileOf(std::move(own), 0.5));
  }
  const double slope = QuantileOf(std::move(slopes), 0.5);
  std::vector<double> intercepts;
  intercepts.reserve(points.size());
  for (const Point& point : points) intercepts.push_back(point.y - slope * point.x);
  return QuantileOf(std::move(intercepts), 0.5);
}

class StepMender {
 public:
  StepMender(const Sequence& sequence, std::vector<SurveyFrame>& frames)
      : sequence_(sequence), frames_(frames) {}

  // Dead reckoning across each run of suspect frames.
  void Measure(const SuspectSteps& suspects, const std::vector<const Link*>& links) {
    for (size_t i = 1; i < suspects.size(); ++i) {
      if (!suspects[i]) continue;
      const size_t begin = i - 1;
      Pose reckoned = CameraPose(At(begin));
      bool measured = true;
      for (; i < suspects.size() && suspects[i]; ++i) {
        Pose motion = Between(CameraPose(At(i - 1)), CameraPose(At(i)));
        const Link* link = links[sequence_.frames[i]];
        const double along_m = motion.x;
        if (link != nullptr) motion = MotionOf(link->match.lane.geometry);
        if (link != nullptr && !link->match.pinned) {
          measured &= std::abs(along_m - suspects[i].value_or(motion).x) < 2 * LeastStep();
          motion.x = along_m;
        }
        measured &= link != nullptr;
        reckoned = Compose(reckoned, motion);
      }
      const Pose stated = CameraPose(At(i - 1));
      const Offset offset(stated.x - reckoned.x, stated.y - reckoned.y);
      const double slack_m = LeastStep() + 0.05 * Distance(reckoned, CameraPose(At(begin)));
      if (!measured) steps_.push_back({begin, i - 1});
      if (measured && (std::abs(offset) > slack_m)) steps_.push_back({begin, i - 1, offset});
    }
  }

  std::vector<Finding> Mend() {
    std::vector<Finding> findings;
    for (size_t k = 0; k < steps_.size(); ++k) {
      if (!steps_[k].offset) continue;
      const size_t back = ReturnOf(k);
      findings.push_back(back != k ? MendExcursion(k, back) : MendLoneStep(k));
      k = back;
    }
    return findings;
  }

 private:
  SurveyFrame& At(size_t i) const { return frames_[sequence_.frames[i]]; }
  double LeastStep() const { return kLeastStepHeights * At(0).camera.mount.height_m; }
  double Metres(size_t from, size_t to) const {
    return std::abs(sequence_.travelled_m[to] - sequence_.travelled_m[from]);
  }
  Offset OffsetOf(size_t k) const { return steps_[k].offset.value_or(0); }
  double Sigma(size_t i) const { return At(i).position_sigma_m.value_or(1) + 1e-3; }

  // The frames that hang together with step `k`: as far as the steps that nothing measures.
  std::pair<size_t, size_t> Reach(size_t k) const {
    std::pair<size_t, size_t> reach = {0, sequence_.frames.size() - 1};
    for (size_t other = 0; other < steps_.size(); ++other) {
      if (steps_[other].offset) continue;
      if (other > k) return {reach.first, steps_[other].begin};
      reach.first = steps_[other].end;
    }
    return reach;
  }

  // What the poses from `first` to `last` count for, in a vote at `at`.
  double Votes(size_t first, size_t last, size_t at) const {
    double votes = 0;
    for (size_t i = first; i <= last; ++i) {
      if (Metres(i, at) < kLongestExcursion) votes += 1 / (Sigma(i) * Sigma(i));
    }
    return votes;
  }

  // The step that undoes step `k`, if the poses between them are the fewer; or else `k`.
  size_t ReturnOf(size_t k) const {
    const auto [first, last] = Reach(k);
    const size_t out = steps_[k].end;
    Offset sum = OffsetOf(k);
    double furthest = 0;
    for (size_t back = k + 1; back < steps_.size() && steps_[back].offset; ++back) {
      if (Metres(out, steps_[back].begin) > kLongestExcursion) break;
      furthest = std::max(furthest, std::abs(sum));
      sum += OffsetOf(back);
      if (std::abs(sum) > 0.3 * furthest) continue;
      const double outside =
          Votes(first, steps_[k].begin, out) + Votes(steps_[back].end, last, out);
      // Two stretches that agree are no accident, so they count double.
      return Votes(out, steps_[back].begin, out) < 2 * outside ? back : k;
    }
    return k;
  }

  // 0 before step `k`, and 1 after it.
  double Passed(size_t k, size_t i) const {
    const ReceiverStep& step = steps_[k];
    return std::clamp((1.0 * i - step.begin) / (step.end - step.begin), 0.0, 1.0);
  }

  void Move(size_t i, const Offset& by) const {
    At(i).pose.x += by.real();
    At(i).pose.y += by.imag();
  }

  // Nobody knows at what pace the receiver stepped.
  void DoubtWithin(size_t k) const {
    for (size_t i = steps_[k].begin + 1; i < steps_[k].end; ++i) {
      At(i).doubt_m = std::max(At(i).doubt_m, std::abs(OffsetOf(k)));
    }
  }

  Finding MendExcursion(size_t out, size_t back) const {
    const size_t begin = steps_[out].begin;
    const size_t end = steps_[back].end;
    Offset left_over;
    for (size_t k = out; k <= back; ++k) left_over += OffsetOf(k);
    for (size_t i = begin + 1; i < end; ++i) {
      Move(i, left_over * (1.0 * (i - begin) / (end - begin)));
      for (size_t k = out; k <= back; ++k) Move(i, -Passed(k, i) * OffsetOf(k));
    }
    for (size_t k = out; k <= back; ++k) DoubtWithin(k);
    // A receiver that comes back by just the step that it left by has held its offset meanwhile.
    // Without that offset, its poses are as good as their neighbours, whatever it stated.
    const std::optional<double> around_m =
        std::max(At(begin).position_sigma_m, At(end).position_sigma_m);
    if (around_m && std::abs(left_over) < 3 * LeastStep()) {
      for (size_t i = begin + 1; i < end; ++i) {
        At(i).position_sigma_m = std::min(At(i).position_sigma_m, around_m);
      }
    }
    return {Finding::kExcursion, sequence_.frames[begin + 1], sequence_.frames[end - 1],
            std::abs(OffsetOf(out)),
            std::hypot(std::abs(left_over) / 2, 0.01 * std::abs(OffsetOf(out)))};
  }

  Finding MendLoneStep(size_t k) const {
    const auto [first, last] = Reach(k);
    const size_t begin = steps_[k].begin;
    const size_t end = steps_[k].end;
    // Only as far as the next step, which may be all that a poor stretch ends in.
    const double before = Votes(k > 0 ? steps_[k - 1].end : first, begin, begin);
    const double after = Votes(end, k + 1 < steps_.size() ? steps_[k + 1].begin : last, end);
    const double later_is_wrong = before * before / (before * before + after * after);
    for (size_t i = first; i <= last; ++i) {
      const size_t side = i <= begin ? begin : end;
      const double as_poor = std::min(1.0, 3 * Sigma(i) / Sigma(side));
      const double fade = as_poor * FadeOver(Metres(i, side));
      Move(i, fade * (1 - later_is_wrong - Passed(k, i)) * OffsetOf(k));
    }
    DoubtWithin(k);
    const double size_m = std::abs(OffsetOf(k));
    return {Finding::kLoneStep, sequence_.frames[begin], sequence_.frames[end], size_m,
            size_m * std::sqrt(later_is_wrong * (1 - later_is_wrong))};
  }

  const Sequence& sequence_;
  std::vector<SurveyFrame>& frames_;
  std::vector<ReceiverStep> steps_;
};

}  // namespace

SuspectSteps FindSuspectSteps(const std::vector<SurveyFrame>& frames, const Sequence& sequence) {
  constexpr size_t kAround = 5;
  const size_t count = sequence.frames.size();
  const std::vector<double> times = TimesOf(frames, sequence);
  const double height_m = frames[sequence.frames.front()].camera.mount.height_m;
  std::vector<Pose> motions(count);
  for (size_t i = 1; i < count; ++i) {
    motions[i] =
        Between(CameraPose(frames[sequence.frames[i - 1]]), CameraPose(frames[sequence.frames[i]]));
  }
  SuspectSteps suspects(count);
  std::vector<double> misses(count);
  for (size_t i = 1; i < count; ++i) {
    Pose usual;
    for (double Pose::*axis : {&Pose::x, &Pose::y, &Pose::yaw}) {
      std::vector<Point> rates;
      for (size_t j = std::max(i, kAround + 1) - kAround; j < std::min(count, i + kAround + 1);
           ++j) {
        rates.push_back({times[j] - times[i], motions[j].*axis / (times[j] - times[j - 1])});
      }
      usual.*axis = InterceptOf(rates) * (times[i] - times[i - 1]);
    }
    suspects[i] = usual;
    misses[i] = Distance(usual, motions[i]) + height_m * std::abs(usual.yaw - motions[i].yaw);
  }
  const double least = std::max(kLeastStepHeights * height_m, 5 * QuantileOf(misses, 0.5));
  for (size_t i = 1; i < count; ++i) {
    if (misses[i] < least) suspects[i].reset();
  }
  return suspects;
}

std::vector<Finding> MendSteps(const Sequence& sequence, const SuspectSteps& suspects,
                               const std::vector<const Link*>& steps,
                               std::vector<SurveyFrame>& frames) {
  StepMender mender(sequence, frames);
  mender.Measure(suspects, steps);
  return mender.Mend();
}

}  // namespace groundlock
