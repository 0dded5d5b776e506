#include "groundlock/core/scoring/section_scorer.h"

#include "groundlock/core/scoring/filters.h"

namespace groundlock {
namespace {

// Summed from the differences, which stays exact where the three moments would cancel.
double RawDistance(const Capture& capture, const MapSignal& section) {
  return Dot(capture.weight, capture.value.Like([&](int i) {
    const float difference = capture.value[i] - section.value[i];
    return difference * difference + section.spread * section.missing[i];
  }));
}

}  // namespace

Moments SumMoments(const Capture& capture, const MapSignal& section) {
  const Raster& t = capture.value;
  const Raster weighted = t.Like([&](int i) { return capture.weight[i] * t[i]; });
  return {Dot(weighted, t), Dot(weighted, section.value),
          Dot(capture.weight, t.Like([&](int i) { return section.ExpectedSquare(i); }))};
}

SectionScorer::SectionScorer(std::span<const Capture> captures, Method method, int bins)
    : captures_(captures) {
  if (!IsMutualInformation(method)) return;
  information_.emplace(captures, bins);
  int start = 0;
  for (const Capture& capture : captures) {
    for (int i = 0; i < capture.weight.size(); ++i) {
      if (capture.weight[i] > 0) offsets_.push_back(start + i);
    }
    start += capture.weight.size();
  }
}

double SectionScorer::Score(std::span<const MapSignal> sections) const {
  if (information_) {
    std::vector<uint16_t> cells;
    for (const MapSignal& section : sections) information_->Quantize(section, cells);
    float score = 0;
    information_->Score(cells.data(), offsets_, 1, &score);
    return score;
  }
  if (captures_.front().normalized) {
    Moments moments;
    for (size_t v = 0; v < sections.size(); ++v) moments += SumMoments(captures_[v], sections[v]);
    return moments.Distance(true);
  }
  double distance = 0;
  for (size_t v = 0; v < sections.size(); ++v) distance += RawDistance(captures_[v], sections[v]);
  return distance;
}

}  // namespace groundlock
