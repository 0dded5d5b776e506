#include "groundlock/core/mapping/fixed_layer/occluders.h"

#include "groundlock/core/mapping/fusion/layer.h"
#include "groundlock/core/scoring/filters.h"

namespace groundlock {
namespace {

// Grey levels a cell. Fainter detail that lasts is subtracted, and hides nothing.
constexpr float kOpaqueSlope = 5;

// Over the frames, of each cell's slope along the flow.
struct SlopeStatistics {
  Raster lasting;   // the size of its median
  Raster changing;  // its deviation from that
  Raster edge;      // the size that it has in most frames, of either sign
};

Raster Flipped(const Raster& raster) {
  return raster.Like([&](int i) { return raster[raster.size() - 1 - i]; });
}

// How much each cell looks like the top of a bonnet: positive for an edge that is twice what lies
// above it, unless the cells below change as much as those above. An edge along the flow may be a
// lane line, and proves nothing.
Raster RimScores(const Raster& edge, const Raster& changing, const Raster& crossing,
                 const Raster& road) {
  constexpr int kClear = 3;  // rows that an edge spreads over
  constexpr int kStrip = 8;
  const int rows = road.rows();
  const Raster log_change = changing.Like([&](int i) { return std::log(changing[i] + 0.02F); });
  Raster drop(road.cols(), rows);
  Raster rise(road.cols(), rows);
  for (int col = 0; col < road.cols(); ++col) {
    const auto mean = [&](const Raster& values, int first, int end, float otherwise) {
      float sum = 0;
      float count = 0;
      for (int row = std::max(first, 0); row < std::min(end, rows); ++row) {
        sum += road.Row(row)[col] * values.Row(row)[col];
        count += road.Row(row)[col];
      }
      return count > 0 ? sum / count : otherwise;
    };
    for (int row = 0; row < rows; ++row) {
      if (road.Row(row)[col] == 0) continue;
      const float own = edge.Row(row)[col];
      const int top = row - kClear - kStrip;
      rise.Row(row)[col] = std::log((own + 0.1F) / (mean(edge, top, row - kClear, own) + 0.1F));
      const float above = mean(log_change, top, row - kClear, 0);
      drop.Row(row)[col] =
          above - std::max(mean(log_change, row + kClear, row + kClear + kStrip, above),
                           mean(log_change, row + kClear, rows, above));
    }
  }
  const Raster broad_drop = LocalMean(road, 4)(drop);
  return road.Like([&](int i) {
    return std::clamp(rise[i] - std::log(2.0F), -0.5F, crossing[i]) +
           std::clamp(2 * (broad_drop[i] - std::log(1.3F)), -1.0F, 0.2F);
  });
}

// Adds to `below` all from the best smooth path across `scores` downwards, if that is an edge for
// most of its length. The path may rest on the last row, or on what is below already, for 0.
bool AddRim(const Raster& scores, Raster& below) {
  const Raster taken = Dilate(below, 3);
  const auto rests = [&](int row, int col) {
    return row + 1 == scores.rows() || taken.Row(row)[col] > 0;
  };
  constexpr int kSteepest = 3;  // rows a column
  const int rows = scores.rows();
  const int last = rows - 1;
  std::vector<float> totals(rows);
  std::vector<std::vector<int>> came_from(scores.cols(), std::vector<int>(rows));
  for (int col = 0; col < scores.cols(); ++col) {
    const std::vector<float> before = totals;
    for (int row = 0; row < rows; ++row) {
      totals[row] = -INFINITY;
      for (int from = std::max(0, row - kSteepest); from <= std::min(last, row + kSteepest);
           ++from) {
        const float total = before[from] - 0.25F * static_cast<float>((from - row) * (from - row));
        if (total <= totals[row]) continue;
        totals[row] = total;
        came_from[col][row] = from;
      }
      if (!rests(row, col)) totals[row] += scores.Row(row)[col];
    }
  }
  Raster more = below;
  int row = static_cast<int>(std::ranges::max_element(totals) - totals.begin());
  const float total = totals[row];
  int length = 0;
  for (int col = scores.cols() - 1; col >= 0; row = came_from[col--][row]) {
    if (rests(row, col)) continue;
    ++length;
    for (int under = row; under < rows; ++under) more.Row(under)[col] = 1;
  }
  const bool is_rim = 8 * length > scores.cols() && total > 0.35F * static_cast<float>(length);
  if (is_rim) below = std::move(more);
  return is_rim;
}

// The plainest edge may be the dashboard's, or a crease, with more of the vehicle above it.
Raster BelowRims(const Raster& scores) {
  constexpr int kMostRims = 3;
  Raster below(scores.cols(), scores.rows());
  for (int rim = 0; rim < kMostRims && AddRim(scores, below); ++rim) continue;
  return below;
}

// Digits that change have no lasting detail, but are busy in every frame, and next to some that do.
Raster Captions(const Stack& slopes, const SlopeStatistics& statistics, const Raster& crossing,
                const Raster& road) {
  constexpr int kDigit = 10;  // cells
  const LocalMean nearby(road, 1.5F);
  const Raster lasting = nearby(statistics.lasting);
  const Raster changing = nearby(statistics.changing);
  const Raster plain = road.Like([&](int i) {
    return lasting[i] > std::max(kOpaqueSlope, changing[i]) && crossing[i] > 0.5F ? road[i] : 0;
  });
  const Raster beside = Product(Dilate(plain, kDigit), road);
  const auto size = [&](const Raster& slope) {
    return nearby(slope.Like([&](int i) { return std::abs(slope[i]); }));
  };
  const Raster busy = QuantileOver(EachOf(slopes, size), 0.2, beside);
  const double least = std::max<double>(kOpaqueSlope, 2 * QuantileWhere(changing, 0.5, road));
  return road.Like([&](int i) { return busy[i] > least ? 1.0F : plain[i]; });
}

}  // namespace

Raster FindOccluders(const Stack& greys, const Raster& still, const RoadFlow& flow,
                     const Raster& road) {
  const Stack slopes = EachOf(greys, [&](const Raster& grey) { return flow.SlopeAlong(grey); });
  const Raster median = QuantileOver(slopes, 0.5, road);
  const SlopeStatistics statistics = {
      median.Like([&](int i) { return std::abs(median[i]); }),
      DeviationOver(slopes, median, 0.68, road),
      DeviationOver(slopes, Raster(road.cols(), road.rows()), 0.3, road)};

  const auto upright = [&](const Raster& raster) {
    return flow.upside_down() ? Flipped(raster) : raster;
  };
  const Raster changing = LocalMean(road, 1.5F)(statistics.changing);
  const Raster crossing = flow.Crossing(still, 4);
  const Raster bonnet = upright(BelowRims(
      RimScores(upright(statistics.edge), upright(changing), upright(crossing), upright(road))));
  const Raster captions = Captions(slopes, statistics, crossing, road);
  const Raster range = Dilate(DeviationOver(greys, greys.front(), 1, road), 1);
  const double dead = 0.02 * QuantileWhere(range, 0.5, road);
  return Dilate(road.Like([&](int i) {
    return bonnet[i] + captions[i] > 0 || (road[i] > 0 && range[i] < dead) ? 1.0F : 0.0F;
  }),
                2);
}

}  // namespace groundlock
