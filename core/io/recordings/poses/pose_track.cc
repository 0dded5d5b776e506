#include "groundlock/core/io/recordings/poses/pose_track.h"

#include <algorithm>

#include "groundlock/core/io/maps/crs.h"

namespace groundlock {
namespace {

// Between poses further apart than this, the vehicle may have gone anywhere.
constexpr Stamp kLongestComparedInterval = 5 * kSecond;
constexpr size_t kMostDoubtfulSpans = 1000;

}  // namespace

double PoseTrack::Metres(const PoseSample& a, const PoseSample& b) const {
  const auto [x, y, z] = a.position;
  if (!geographic) return std::hypot(b.position.x - x, b.position.y - y, b.position.z - z);
  const Point scale = MetresPerDegree(y);
  return std::hypot(std::remainder(b.position.x - x, 360) * scale.x, (b.position.y - y) * scale.y);
}

bool PoseTrack::Add(const PoseSample& sample) {
  const TimeSpan& span = samples.span();
  if (span.count > 1 && sample.time >= span.first && sample.time < span.last) {
    const std::vector<PoseSample> before = samples.AtOrBefore(sample.time, 1);
    const std::vector<PoseSample> after = samples.After(sample.time, 1);
    if (!before.empty() && !after.empty()) Compare(before[0], sample, after[0]);
  }
  return samples.Add(sample);
}

// A sample that is merely out of order lies on the way between its neighbours in time.
void PoseTrack::Compare(const PoseSample& before, const PoseSample& late, const PoseSample& after) {
  const Stamp interval = after.time - before.time;
  const double direct_m = Metres(before, after);
  const double detour_m = Metres(before, late) + Metres(late, after) - direct_m;
  const double noise_m = std::clamp(6 * late.position_sigma_m.value_or(0), 0.3, 2.0);
  if (interval > kLongestComparedInterval || detour_m < noise_m + direct_m / 4) return;
  // The clock stepped at some time between two samples.
  const Stamp margin = std::max(interval, kSecond / 10);
  const Stamp from = before.time - margin;
  const Stamp to = after.time + margin;
  if (doubtful.empty() || ((from > doubtful.back().last || to < doubtful.back().first) &&
                           doubtful.size() < kMostDoubtfulSpans)) {
    doubtful.emplace_back();
  }
  doubtful.back().Add(from);
  doubtful.back().Add(to);
}

bool PoseTrack::IsDoubtful(Stamp time, Stamp margin) const {
  return std::ranges::any_of(doubtful, [&](const TimeSpan& span) {
    return span.first - time <= margin && time - span.last <= margin;
  });
}

}  // namespace groundlock
