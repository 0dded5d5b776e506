#include "groundlock/core/io/recordings/poses/sample_collector.h"

#include <algorithm>

#include "absl/strings/str_format.h"
#include "groundlock/core/validation/field_checks.h"

namespace groundlock {
namespace {

constexpr int kMostInASecond = 1000;
constexpr double kCutToRoundedS = 0.5;

}  // namespace

void SampleCollector::Add(const PoseSample& sample) {
  whole_seconds_ &= sample.time % kSecond == 0;
  const bool same_time = last_ && last_->time == sample.time;
  if (last_ && track_->Metres(*last_, sample) > 0) ++(same_time ? moves_within_ : moves_between_);
  last_ = sample;
  if (!same_time && track_->Add(sample)) return;
  ++repeated_;
  if (!same_time || !whole_seconds_ || others_at_[sample.time] == kMostInASecond) return;
  PoseSample other = sample;
  other.time += ++others_at_[sample.time];
  others_.Add(other);
}

int SampleCollector::UsualCount() const {
  std::vector<int> counts;
  counts.reserve(others_at_.size());
  for (const auto& [second, others] : others_at_) counts.push_back(others + 1);
  std::ranges::sort(counts);
  return counts[counts.size() / 2];
}

std::shared_ptr<PoseTrack> SampleCollector::Spread() const {
  auto spread = std::make_shared<PoseTrack>(track_->geographic);
  spread->doubtful = track_->doubtful;
  const int usual = UsualCount();
  std::optional<PoseSample> previous;
  for (std::vector<PoseSample> firsts = track_->samples.After(-kMaxStamp - 1, 2); !firsts.empty();
       firsts = track_->samples.After(firsts[0].time, 2)) {
    const Stamp second = firsts[0].time;
    std::vector<PoseSample> group = {firsts[0]};
    if (const auto others = others_at_.find(second); others != others_at_.end()) {
      std::ranges::copy(others_.After(second, others->second), std::back_inserter(group));
    }
    // A stretch starts late in its first second, and ends early in its last.
    const bool starts = !previous || previous->time != second - kSecond;
    const bool ends = firsts.size() == 1 || firsts[1].time != second + kSecond;
    const auto count = static_cast<int>(group.size());
    const int slots = starts || ends ? std::max(count, usual) : count;
    const double speed = count > 1 ? track_->Metres(group[0], group.back()) * slots / (count - 1)
                         : !starts ? track_->Metres(*previous, group[0])
                         : !ends   ? track_->Metres(group[0], firsts[1]) * slots
                                   : 0;
    for (int i = 0; i < count; ++i) {
      PoseSample& sample = group[i];
      const int slot = starts && !ends ? slots - count + i : i;
      sample.time = second - kSecond / 4 + slot * kSecond / slots;
      const double sigma_m =
          std::hypot(sample.position_sigma_m.value_or(0), kCutToRoundedS * speed);
      if (sigma_m > 0) sample.position_sigma_m = sigma_m;
      if (std::abs(sample.time) <= kMaxStamp) spread->samples.Add(sample);
    }
    previous = firsts[0];
  }
  return spread;
}

absl::Status SampleCollector::Finish(PoseLog& log) {
  GROUNDLOCK_RETURN_IF_ERROR(track_->samples.status());
  GROUNDLOCK_RETURN_IF_ERROR(others_.status());
  log.track = track_;
  if (whole_seconds_ && moves_within_ > 0 && 2 * moves_within_ >= moves_between_) {
    log.track = Spread();
    log.warnings.push_back(absl::StrFormat(
        "has %d points a second, but times in whole seconds, so each second's are spread over it. "
        "Times that were cut and times that were rounded are half a second apart: the poses lie "
        "midway, and their sigma includes half a second of travel. If the logger cuts, give "
        "--time-offset -0.25; if it rounds, --time-offset 0.25",
        UsualCount()));
  } else if (repeated_ > 0) {
    log.warnings.push_back(
        absl::StrFormat("%d poses repeat an earlier time, and are left out", repeated_));
  }
  return log.track->samples.status();
}

}  // namespace groundlock
