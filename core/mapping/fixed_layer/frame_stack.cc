#include "groundlock/core/mapping/fixed_layer/frame_stack.h"

#include <tbb/parallel_for.h>

#include <map>

#include "groundlock/core/mapping/glimpse.h"
#include "groundlock/core/validation/field_checks.h"

namespace groundlock {
namespace {

constexpr int kSampleCells = 100'000;
constexpr size_t kSampleFrames = 33;
constexpr size_t kMostLoads = 100;

struct Look {
  Glimpse glimpse;
  Raster grey;
  Raster mask;  // empty for none
  int factor;
};
using Looks = std::map<size_t, std::optional<Look>>;  // by frame; nothing where it is skipped

absl::StatusOr<std::optional<Look>> LookAt(size_t index, const ImageLoader& load) {
  const absl::StatusOr<std::optional<SurveyImage>> loaded = load(index);
  GROUNDLOCK_RETURN_IF_ERROR(loaded.status());
  const std::optional<SurveyImage>& image = *loaded;
  if (!image) return std::nullopt;
  const ImageView view = image->image.View();
  const int factor = ShrinkFactor(view, kSampleCells);
  Look look = {Glimpse(view), ShrunkGrey(view, factor), {}, factor};
  if (image->mask) look.mask = ShrunkGrey(image->mask->View(), factor);
  return look;
}

// The frames that show something new, and the middles of the gaps that may hold more, widest first.
std::pair<std::vector<size_t>, std::vector<size_t>> Review(const Looks& looks) {
  std::vector<size_t> fresh;
  std::multimap<size_t, size_t, std::greater<>> gaps;
  const Look* last = nullptr;
  size_t before = 0;
  for (const auto& [index, look] : looks) {
    const bool same = look && last != nullptr && look->glimpse.ShowsSameAs(last->glimpse);
    if (look && !same) {
      fresh.push_back(index);
      last = &*look;
    }
    if (!same && index > before + 1) gaps.emplace(index - before, (index + before) / 2);
    before = index;
  }
  std::vector<size_t> middles;
  for (const auto& [width, middle] : gaps) {
    if (2 * width > gaps.begin()->first) middles.push_back(middle);
  }
  return {fresh, middles};
}

}  // namespace

absl::StatusOr<FrameSample> SampleFrames(size_t count, const ImageLoader& load) {
  Looks looks;
  std::vector<size_t> fresh;
  std::vector<size_t> next;
  if (count > 0) next = {0, count / 3, 2 * count / 3, count - 1};
  while (!next.empty() && looks.size() < kMostLoads) {
    std::vector<absl::StatusOr<std::optional<Look>>> loaded(next.size());
    tbb::parallel_for(size_t{0}, next.size(), [&](size_t i) { loaded[i] = LookAt(next[i], load); });
    for (size_t i = 0; i < next.size(); ++i) {
      GROUNDLOCK_RETURN_IF_ERROR(loaded[i].status());
      looks.emplace(next[i], *std::move(loaded[i]));
    }
    std::tie(fresh, next) = Review(looks);
    next.resize(std::min(next.size(), kSampleFrames - std::min(kSampleFrames, fresh.size())));
  }

  FrameSample sample;
  Raster votes;
  for (const size_t index : fresh) {
    std::optional<Look>& look = looks.at(index);
    if (!look) continue;
    if (sample.greys.empty()) votes = Raster(look->grey.cols(), look->grey.rows());
    const Raster& mask = look->mask;
    for (int i = 0; i < votes.size(); ++i) votes[i] += mask.size() == 0 || mask[i] > 254 ? 1 : -1;
    sample.factor = look->factor;
    sample.greys.push_back(std::move(look->grey));
  }
  sample.open = votes.Like([&](int i) { return votes[i] > 0 ? 1.0F : 0.0F; });
  return sample;
}

Stack EachOf(const Stack& stack, const std::function<Raster(const Raster&)>& change) {
  Stack changed(stack.size());
  tbb::parallel_for(size_t{0}, stack.size(), [&](size_t i) { changed[i] = change(stack[i]); });
  return changed;
}

Raster QuantileOver(const Stack& stack, double share, const Raster& wanted) {
  Raster quantiles(wanted.cols(), wanted.rows());
  const auto rank = std::lround(share * static_cast<double>(stack.size() - 1));
  tbb::parallel_for(0, wanted.rows(), [&](int row) {
    std::vector<float> values(stack.size());
    for (int i = row * wanted.cols(); i < (row + 1) * wanted.cols(); ++i) {
      if (wanted[i] == 0) continue;
      for (size_t frame = 0; frame < stack.size(); ++frame) values[frame] = stack[frame][i];
      std::nth_element(values.begin(), values.begin() + rank, values.end());
      quantiles[i] = values[rank];
    }
  });
  return quantiles;
}

Raster DeviationOver(const Stack& stack, const Raster& centre, double share, const Raster& wanted) {
  const auto distance = [&](const Raster& frame) {
    return frame.Like([&](int i) { return std::abs(frame[i] - centre[i]); });
  };
  return QuantileOver(EachOf(stack, distance), share, wanted);
}

double QuantileWhere(const Raster& values, double share, const Raster& wanted) {
  std::vector<double> chosen;
  for (int i = 0; i < values.size(); ++i) {
    if (wanted[i] != 0) chosen.push_back(values[i]);
  }
  return QuantileOf(std::move(chosen), share);
}

}  // namespace groundlock
