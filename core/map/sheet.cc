#include "groundlock/core/map/sheet.h"

#include <algorithm>
#include <array>

#include "groundlock/core/scoring/raster.h"

namespace groundlock {
namespace {

constexpr int8_t kWhollyMissing = 127;

GROUNDLOCK_ANY_VECTORS void ToBytes(const float* __restrict from, int count, float limit,
                                    int8_t* __restrict to) {
  for (int i = 0; i < count; ++i) {
    const float steps = std::min(std::max(from[i] * (127 / limit), -127.0F), 127.0F);
    to[i] = static_cast<int8_t>(static_cast<int>(steps + 128.5F) - 128);
  }
}

GROUNDLOCK_ANY_VECTORS void FromBytes(const int8_t* __restrict from, int count, float limit,
                                      float* __restrict to) {
  for (int i = 0; i < count; ++i) to[i] = static_cast<float>(from[i]) * (limit / 127);
}

GROUNDLOCK_ANY_VECTORS void FillRun(float value, int count, float* to) {
  for (int i = 0; i < count; ++i) to[i] = value;
}

}  // namespace

void Sheet::AddRow(int first, std::span<const float> values, const float* missing, float limit) {
  std::array<int8_t, 256> value;
  std::array<int8_t, 256> share;
  const auto count = static_cast<int>(values.size());
  ToBytes(values.data(), count, limit, &value[first]);
  ToBytes(missing, count, 1, &share[first]);

  const auto is_blank = [&](int col) { return share[col] == kWhollyMissing && value[col] == 0; };
  int end = first + count;
  while (first < end && is_blank(first)) ++first;
  while (first < end && is_blank(end - 1)) --end;
  const int8_t* const last = &share[end];
  const int8_t* complete = last;
  const int8_t* after = last;
  for (const int8_t* run = &share[first]; run != last;) {
    run = std::find(run, last, 0);
    const int8_t* run_end = std::find_if(run, last, [](int8_t part) { return part != 0; });
    if (run_end - run > after - complete) complete = run, after = run_end;
    run = run_end;
  }

  const auto col_of = [&](const int8_t* at) { return static_cast<uint8_t>(at - share.data()); };
  rows_.push_back({static_cast<uint32_t>(bytes_.size()), static_cast<uint8_t>(first),
                   col_of(complete), col_of(after), static_cast<uint8_t>(end)});
  bytes_.insert(bytes_.end(), &value[first], &value[end]);
  bytes_.insert(bytes_.end(), share.cbegin() + first, complete);
  bytes_.insert(bytes_.end(), after, last);
}

void Sheet::ShrinkToFit() {
  rows_.shrink_to_fit();
  bytes_.shrink_to_fit();
}

void Sheet::ReadRow(int row, int first, int count, float limit, float* values,
                    float* missing) const {
  const Row stored = row < std::ssize(rows_) ? rows_[row] : Row();
  const int end = first + count;
  const auto fill = [&](int from, int to, float value, float* plane) {
    from = std::max(from, first);
    to = std::min(to, end);
    if (from < to) FillRun(value, to - from, plane + (from - first));
  };
  const int8_t* bytes = bytes_.data() + stored.start;
  const auto take = [&](int from, int to, float most, float* plane) {
    const int wanted = std::max(from, first);
    if (const int length = std::min(to, end) - wanted; length > 0) {
      FromBytes(bytes + (wanted - from), length, most, plane + (wanted - first));
    }
    bytes += to - from;
  };
  fill(first, stored.first, 0, values);
  take(stored.first, stored.end, limit, values);
  fill(stored.end, end, 0, values);

  fill(first, stored.first, 1, missing);
  take(stored.first, stored.first_complete, 1, missing);
  fill(stored.first_complete, stored.end_complete, 0, missing);
  take(stored.end_complete, stored.end, 1, missing);
  fill(stored.end, end, 1, missing);
}

int64_t Sheet::bytes() const {
  return static_cast<int64_t>(bytes_.capacity() + rows_.capacity() * sizeof(Row));
}

}  // namespace groundlock
