#include "groundlock/core/mapping/fusion/pass_merging.h"

#include <cmath>

#include "groundlock/core/scoring/filters.h"

namespace groundlock {
namespace {

// In line widths.
constexpr float kLight = 4;
constexpr float kWindow = 2;
constexpr float kFeather = 7;

constexpr float kGrain = 0.05F;   // a contrast by which any two visits may differ
constexpr float kMostVotes = 15;  // so that the light follows a road as it ages
constexpr float kPoorView = 6;    // times the map's variance; such a view cannot contradict it

enum Verdict { kAgrees, kConfirms, kDisputes, kPrevails, kAbstains, kOutdated };

// 1 where the details match, falling to 0 around a correlation of 0.6.
Raster Agreement(const LocalMean& window, const Raster& a, const Raster& b) {
  const Raster energy = window(a.Like([&](int i) { return a[i] * a[i] + b[i] * b[i]; }));
  const Raster shared = window.OfProduct(a, b);
  return a.Like([&](int i) {
    const float misfit = (energy[i] - 2 * shared[i]) / (0.4F * energy[i] + kGrain * kGrain);
    return std::clamp(0.5F + 2 * (1 - misfit), 0.0F, 1.0F);
  });
}

Raster Minus(const Raster& a, const Raster& b) {
  return a.Like([&](int i) { return a[i] - b[i]; });
}

// The map and a visit, over the cells that both have.
class Comparison {
 public:
  Comparison(const FusedVisit& visit, const Layer& map, float scale, bool outdated)
      : visit_(visit), map_(map), scale_(scale), outdated_(outdated) {
    both_ = map.votes.Like(
        [&](int i) { return map.votes[i] > 0 && visit.layer.votes[i] > 0 ? 1.0F : 0.0F; });
    const LocalMean light(both_, kLight * scale);
    const LocalMean window(both_, kWindow * scale);
    const Raster old_log = LogOf(map.grey);
    const Raster new_log = LogOf(visit.layer.grey);
    const Raster rival_log = LogOf(map.rival);
    old_light_ = light(old_log);
    new_light_ = light(new_log);
    old_ = Minus(old_log, old_light_);
    new_ = Minus(new_log, new_light_);
    rival_ =
        old_.Like([&](int i) { return map.rival[i] > 0 ? rival_log[i] - old_light_[i] : old_[i]; });
    agreement_ = Agreement(window, old_, new_);
    const Raster difference = Minus(new_, old_);
    misfit_ = window.OfProduct(difference, difference);
    Decide(light, window);
  }

  Layer Merged() const {
    Layer merged = map_;
    const Raster share = ShareOfLight();
    for (int i = 0; i < both_.size(); ++i) {
      if (both_[i] > 0) {
        MergeCell(i, std::lerp(old_light_[i], new_light_[i], share[i]), merged);
      } else if (visit_.layer.votes[i] > 0) {
        merged.grey[i] = visit_.layer.grey[i];
        merged.variance[i] = visit_.layer.variance[i];
        merged.votes[i] = 1;
      }
    }
    return merged;
  }

 private:
  void Decide(const LocalMean& light, const LocalMean& window) {
    const Raster seconded = Agreement(window, rival_, new_);
    const Raster old_squares = old_.Like([&](int i) { return old_[i] * old_[i]; });
    const Raster old_energy = light(old_squares);
    const Raster new_energy = light.OfProduct(new_, new_);
    const Raster old_skew = light.OfProduct(old_squares, old_);
    const Raster old_variance = window.OfProduct(map_.variance, map_.votes);
    const Raster new_noise = window(visit_.noise);
    verdicts_.resize(both_.size(), kAgrees);
    for (int i = 0; i < both_.size(); ++i) {
      if (both_[i] == 0 || agreement_[i] >= 0.5F) continue;
      // Paint is narrow and bright. A shadow's edge is as much dark as bright.
      const bool painted = old_skew[i] > old_energy[i] * std::sqrt(old_energy[i]);
      if (outdated_) {
        verdicts_[i] = kOutdated;
      } else if (new_noise[i] > kPoorView * old_variance[i]) {
        verdicts_[i] = kAbstains;
      } else if (map_.rival[i] > 0 && seconded[i] >= 0.5F) {
        verdicts_[i] = kConfirms;
      } else {
        const bool calmer = 2 * new_energy[i] < old_energy[i];
        verdicts_[i] = map_.votes[i] < 2 && calmer && !painted ? kPrevails : kDisputes;
      }
    }
  }

  // The visit's share is that of one vote, but follows the verdicts nearby, so that broad paint
  // leaves no ghost. Towards the edge of either side's data, it is all the other's: no seam shows.
  Raster ShareOfLight() const {
    const auto near = [&](Verdict verdict) {
      const Raster share =
          Blur(both_.Like([&](int i) { return verdicts_[i] == verdict ? 1.0F : 0.0F; }),
               kLight * scale_);
      return share.Like([&](int i) { return std::min(1.0F, 2 * share[i]); });
    };
    const auto inside = [&](const Layer& layer, const Layer& other) {
      const Raster only_other = Blur(both_.Like([&](int i) {
        return other.votes[i] > 0 && layer.votes[i] == 0 ? 1.0F : 0.0F;
      }),
                                     kFeather * scale_);
      return only_other.Like([&](int i) { return std::max(0.01F, 1 - 2 * only_other[i]); });
    };
    const Raster confirmed = near(kConfirms);
    const Raster disputed = near(outdated_ ? kOutdated : kDisputes);
    const Raster in_old = inside(map_, visit_.layer);
    const Raster in_new = inside(visit_.layer, map_);
    return both_.Like([&](int i) {
      const float by_votes = (1 - 0.9F * disputed[i]) / (map_.votes[i] + 1);
      const float share = by_votes + 0.9F * (1 - by_votes) * confirmed[i];
      return share * in_new[i] / (share * in_new[i] + (1 - share) * in_old[i] + 1e-9F);
    });
  }

  void MergeCell(int i, float light, Layer& merged) const {
    const auto grey = [&](float detail) {
      return std::max(1.0F, kPedestal * std::expm1(light + detail));
    };
    const float old_variance = map_.variance[i];
    const float new_variance = visit_.layer.variance[i];
    const float gain = old_variance / (old_variance + new_variance);
    const float mean = std::lerp(old_[i], new_[i], gain);
    const float doubt = misfit_[i] * (grey(0) + kPedestal) * (grey(0) + kPedestal);
    const auto set = [&](float detail, float variance, float votes, float rival) {
      // Agreement fades in, so that no verdict's outline shows in the map.
      merged.grey[i] = grey(std::lerp(detail, mean, agreement_[i]));
      merged.variance[i] = std::lerp(variance, gain * new_variance, agreement_[i]);
      merged.votes[i] = std::min(votes, kMostVotes);
      merged.rival[i] = rival;
    };
    const float votes = map_.votes[i];
    const float kept_rival = map_.rival[i] > 0 ? grey(rival_[i]) : 0;
    switch (verdicts_[i]) {
      case kAgrees:
        return set(old_[i], old_variance, votes + 1, outdated_ ? kept_rival : 0);
      case kConfirms:
        return set((rival_[i] + new_[i]) / 2, new_variance, 2, 0);
      case kDisputes:
        return set(old_[i], old_variance + doubt / (votes * votes), votes, grey(new_[i]));
      case kPrevails:
        return set(new_[i], new_variance + doubt, 1, grey(old_[i]));
      case kAbstains:
      case kOutdated:
        return set(old_[i], old_variance, votes, kept_rival);
    }
  }

  const FusedVisit& visit_;
  const Layer& map_;
  float scale_;
  bool outdated_;
  Raster both_;
  Raster old_light_;
  Raster new_light_;
  Raster old_;  // details
  Raster new_;
  Raster rival_;
  Raster agreement_;
  Raster misfit_;
  std::vector<Verdict> verdicts_;
};

}  // namespace

void MergeVisit(const FusedVisit& visit, int scale, Layer& map, bool outdated) {
  if (Sum(map.votes) == 0) {
    map = visit.layer;
    return;
  }
  map = Comparison(visit, map, static_cast<float>(scale), outdated).Merged();
}

}  // namespace groundlock
