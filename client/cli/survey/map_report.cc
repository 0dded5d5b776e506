#include "groundlock/client/cli/survey/map_report.h"

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "groundlock/client/cli/pictures/page.h"
#include "groundlock/core/mapping/weak_places.h"

namespace groundlock {
namespace {

constexpr size_t kCloseUps = 3;
constexpr size_t kMostRows = 200;
constexpr size_t kMostDots = 3000;

struct Look {
  const char* name;
  const char* meaning;
  Colour colour;
};

// By Weakness.
constexpr std::array<Look, kWeaknesses> kLooks = {
    {{"sound", "", {61, 214, 150}},
     {"disputed",
      "Views or passes disagree on the cells: traffic, glare or shadows.",
      {176, 150, 255}},
     {"sparse", "Little of the view is ground: it is hidden, masked or not flat.", {255, 138, 76}},
     {"slides", "Frames match across the road, but nothing holds them along it.", {250, 200, 70}},
     {"unmatched", "Frames match no other, so their poses stand as given.", {255, 84, 84}}}};

// Each pixel is the mean of the cells in it. The blocks are read one by one, so the work follows
// the road and not the picture's area on the ground.
Image Picture(const GroundMap& map, const Viewport& view) {
  constexpr int kSide = GroundMap::kBlockSide;
  const MapFrame& frame = map.frame();
  const double cell_m = frame.resolution_m;
  Image image{view.box.width, view.box.height};
  std::vector<float> sums(static_cast<size_t>(image.width) * image.height);
  std::vector<float> counts(sums.size());
  const double margin = kSide * cell_m / view.metres_per_pixel;
  for (const Point& centre : map.block_centres()) {
    const Point middle = view.ToPixel(centre);
    if (std::min({middle.x, middle.y, image.width - middle.x, image.height - middle.y}) < -margin) {
      continue;
    }
    const MapChunk block =
        map.Read(std::llround((centre.x - frame.west) / cell_m) - kSide / 2,
                 std::llround((frame.north - centre.y) / cell_m) - kSide / 2, kSide, kSide);
    for (int i = 0; i < kSide * kSide; ++i) {
      const int row = i / kSide;
      const double x = middle.x + margin * ((i % kSide + 0.5) / kSide - 0.5);
      const double y = middle.y + margin * ((row + 0.5) / kSide - 0.5);
      if (block.intensity[i] == kNoData || x < 0 || y < 0 || x >= image.width ||
          y >= image.height) {
        continue;
      }
      const size_t pixel = static_cast<size_t>(y) * image.width + static_cast<size_t>(x);
      sums[pixel] += static_cast<float>(block.intensity[i]);
      ++counts[pixel];
    }
  }
  // The darkest road must stay lighter than the panel, which shows wherever the map is darker.
  for (size_t i = 0; i < sums.size(); ++i) {
    image.data.push_back(counts[i] > 0 ? static_cast<uint8_t>(52 + 0.79F * sums[i] / counts[i])
                                       : 0);
  }
  return image;
}

// At up to twice the page's pixels, for zooming in, but never finer than the map.
std::string MapImage(const GroundMap& map, const Viewport& view) {
  const double pixel_m = std::max(view.metres_per_pixel / 2, map.frame().resolution_m);
  const double zoom = view.metres_per_pixel / pixel_m;
  const auto pixels = [&](int length) { return static_cast<int>(std::ceil(length * zoom)); };
  const PixelBox box = {0, 0, pixels(view.box.width), pixels(view.box.height)};
  const Point corner = view.ToMap({0, 0});
  const Point centre = {corner.x + box.width * pixel_m / 2, corner.y - box.height * pixel_m / 2};
  return absl::StrFormat(R"(<image width="%.1f" height="%.1f" href="%s"/>)", box.width / zoom,
                         box.height / zoom, DataUrl(Picture(map, {box, centre, pixel_m})));
}

class Page {
 public:
  Page(const GroundMap& map, const RecordedSurvey& input, const Alignment& alignment)
      : map_(map),
        input_(input),
        alignment_(alignment),
        weaknesses_(WeaknessOfFrames(map, alignment)),
        places_(WeakPlaces(weaknesses_, alignment)) {}

  std::string Figures() const {
    std::vector<double> moves;
    std::vector<double> sigmas;
    for (size_t i = 0; i < count(); ++i) {
      moves.push_back(Moved(i));
      sigmas.push_back(PlacementAt(i));
    }
    const auto metres = [](double value) { return absl::StrFormat("%.3f m", value); };
    const auto share = [&](auto part) {
      return absl::StrFormat("%.0f%%", 100.0 * static_cast<double>(part) / count());
    };
    const auto matched = std::ranges::count_if(alignment_.details, &FrameAlignment::matched);
    const double cell_m = map_.frame().resolution_m;
    const bool placed = QuantileOf(sigmas, 1) > 0;
    return absl::StrCat(
        "<div class=\"figures\">\n",
        Figure("Road",
               absl::StrFormat("%.0f m&sup2;",
                               static_cast<double>(map_.covered_cells()) * cell_m * cell_m),
               absl::StrFormat("in cells of %g m", cell_m)),
        Figure("Frames aligned", share(matched), absl::StrFormat("%d of %d", matched, count())),
        Figure("Median move", metres(QuantileOf(moves, 0.5)),
               "at most " + metres(QuantileOf(moves, 1))),
        Figure(
            "Placed on the Earth to", placed ? metres(QuantileOf(sigmas, 0.5)) : "unknown",
            placed ? "1&sigma;; at worst " + metres(QuantileOf(sigmas, 1)) : "give --pose-sigma"),
        Figure("Sound", share(std::ranges::count(weaknesses_, kSound)), "of the frames' views"),
        "</div>\n");
  }

  std::string Legend() const {
    std::string keys;
    for (int weakness = 0; weakness < kWeaknesses; ++weakness) {
      const auto frames = std::ranges::count(weaknesses_, weakness);
      if (frames == 0) continue;
      keys += Key(kLooks[weakness].colour, absl::StrCat(kLooks[weakness].name, " (", frames, ")"));
    }
    return keys;
  }

  std::string Overview() const {
    const MapFrame& frame = map_.frame();
    std::vector<Point> extent;
    const double half_m = GroundMap::kBlockSide * frame.resolution_m / 2;
    for (const Point& centre : map_.block_centres()) {
      for (const double side : {-half_m, half_m})
        extent.push_back({centre.x + side, centre.y + side});
    }
    for (const SurveyFrame& posed : alignment_.frames)
      extent.push_back({posed.pose.x, posed.pose.y});
    return Drawing(ViewportAround(extent), 0, count());
  }

  std::string MoveChart() const {
    std::vector<Point> sigmas;
    double most = 0.01;
    for (size_t i = 0; i < count(); ++i) most = std::max({most, Moved(i), PlacementAt(i)});
    const Chart chart{kPlot, {0.5, count() + 0.5, "Frame"}, {0, 1.1 * most, "Metres"}};
    std::string dots;
    for (size_t i = 0; i < count(); i += 1 + count() / kMostDots) {
      sigmas.push_back({i + 1.0, PlacementAt(i)});
      dots += Dot(chart.ToPixel({i + 1.0, Moved(i)}), i, count());
    }
    return Svg(kChartHeight, chart.Axes() + chart.Line(sigmas, kAccent) + dots);
  }

  std::string WeakTable() const {
    if (places_.empty()) return "<p>None.</p>\n";
    std::string html = "<table><tr><th>Where<th>x, y<th>Length<th>What<th>Why\n";
    for (const WeakPlace& place : std::span(places_).first(std::min(kMostRows, places_.size()))) {
      const Look& look = kLooks[place.weakness];
      absl::StrAppendFormat(&html, "<tr><td>%s<td>%.0f, %.0f<td>%.0f m<td>%s<td>%s\n", Lines(place),
                            place.centre.x, place.centre.y, place.length_m,
                            Key(look.colour, look.name), look.meaning);
    }
    html += "</table>\n";
    for (const WeakPlace& place : std::span(places_).first(std::min(kCloseUps, places_.size()))) {
      const Viewport view = {{0, 0, kWidth, 400}, place.centre, 0.7 * map_.frame().resolution_m};
      const Look& look = kLooks[place.weakness];
      absl::StrAppend(&html, "<figure><figcaption>", Key(look.colour, look.name), Lines(place),
                      "</figcaption>", Drawing(view, place.first, place.last + 1), "</figure>\n");
    }
    return html;
  }

 private:
  size_t count() const { return alignment_.frames.size(); }
  double Moved(size_t i) const {
    return Distance(input_.frames()[i].pose, alignment_.frames[i].pose);
  }
  double PlacementAt(size_t i) const {
    return map_.PlacementAt({alignment_.frames[i].pose.x, alignment_.frames[i].pose.y}).position_m;
  }

  std::string Lines(const WeakPlace& place) const {
    return absl::StrFormat("%s, lines %d to %d",
                           EscapeMarkup(input_.PathOf(alignment_.frames[place.first].pass)),
                           input_.RowOf(place.first).line, input_.RowOf(place.last).line);
  }

  std::string Dot(const Point& at, size_t i, size_t dots) const {
    const Look& look = kLooks[weaknesses_[i]];
    const double turn = Degrees(Between(input_.frames()[i].pose, alignment_.frames[i].pose).yaw);
    return SvgDot(at, dots > 300 ? 1.5 : 3, look.colour,
                  absl::StrFormat("%s: %s; moved %.2f m and %.2f degrees", input_.RowOf(i).name,
                                  look.name, Moved(i), turn));
  }

  // The map, with the frames from `first` up to `end` and the way that each has moved.
  std::string Drawing(const Viewport& view, size_t first, size_t end) const {
    std::string moves;
    std::string dots;
    for (size_t i = first; i < end; i += 1 + (end - first) / kMostDots) {
      const Point at = view.ToPixel(alignment_.frames[i].pose);
      if (Moved(i) > view.metres_per_pixel) {
        moves += SvgLine({view.ToPixel(input_.frames()[i].pose), at}, kTruthColour, 1.5, false);
      }
      dots += Dot(at, i, end - first);
    }
    return Svg(view.box.height, MapImage(map_, view) + moves + dots + ScaleBar(view));
  }

  const GroundMap& map_;
  const RecordedSurvey& input_;
  const Alignment& alignment_;
  std::vector<Weakness> weaknesses_;
  std::vector<WeakPlace> places_;
};

}  // namespace

std::string MapReport(const std::string& title, const LoadedMap& map, const RecordedSurvey& input,
                      const Alignment& alignment) {
  const Page page(map.map, input, alignment);
  std::string warnings;
  for (const std::string& warning : input.warnings()) {
    absl::StrAppend(&warnings, "<li>", EscapeMarkup(warning), "</li>\n");
  }
  return absl::StrCat(
      Head(title), "<h1>", EscapeMarkup(title), "</h1><p>Mapped by groundlock in ",
      EscapeMarkup(map.crs_name), ", version ", map.version, "</p>\n", page.Figures(),
      Panel("Warnings", "", warnings.empty() ? "" : "<ul>" + warnings + "</ul>"),
      Panel("Map",
            page.Legend() + Key(kTruthColour, "from the given pose") +
                "North is up. Each dot is a frame, coloured by the road that it sees.",
            page.Overview()),
      Panel("How far each pose moved",
            Key(kAccent, "the map's placement error there, 1&sigma;") + "Each dot is a frame.",
            page.MoveChart()),
      Panel("Weak places", "The longest first. Drive these again, or expect fewer fixes there.",
            page.WeakTable()),
      "</html>\n");
}

}  // namespace groundlock
