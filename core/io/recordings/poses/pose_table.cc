// Logs with a pose on each line:
//
//   TUM     seconds x y z qx qy qz qw
//   EuRoC   nanoseconds,x,y,z,qw,qx,qy,qz and whatever else
//   KITTI   the twelve numbers of [R | t], row by row; some tools put seconds before them
#include <algorithm>
#include <array>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_replace.h"
#include "absl/strings/str_split.h"
#include "groundlock/core/io/recordings/poses/log_formats.h"

namespace groundlock {
namespace {

enum class Layout { kTum, kEuroc, kKitti, kTimedKitti };

struct Row {
  std::vector<std::string> words;
  std::vector<double> numbers;  // one for each word
  bool commas = false;
};

// Nothing for a comment, a header, or a line with anything but numbers.
std::optional<Row> ParseRow(absl::string_view line) {
  // With semicolons between the cells, or with no comma beside a space, commas are decimal marks.
  std::string text = absl::StrReplaceAll(
      line.substr(0, line.find('#')),
      {{"\uFEFF", ""}, {"\u00A0", " "}, {"\u2212", "-"}, {"\"", ""}, {"\x1A", ""}});
  absl::StripAsciiWhitespace(&text);
  const bool spaced = text.find_first_of(" \t") != std::string::npos &&
                      !absl::StrContains(text, ", ") && !absl::StrContains(text, '.');
  if (absl::StrContains(text, ';') || spaced) std::ranges::replace(text, ',', '.');
  Row row = {.words = absl::StrSplit(text, absl::ByAnyChar(" \t,;"), absl::SkipEmpty()),
             .commas = text.find_first_of(",;") != std::string::npos};
  for (const std::string& word : row.words) {
    if (!absl::SimpleAtod(word, &row.numbers.emplace_back())) return std::nullopt;
  }
  return row.words.empty() ? std::nullopt : std::optional(std::move(row));
}

// No clock in seconds gets this far.
constexpr double kLeastNanoseconds = 1e10;

// From the twelve numbers of [R | t].
std::optional<Quaternion> RotationIn(const double* n) {
  return CheckedRotation(std::array{n[0], n[1], n[2], n[4], n[5], n[6], n[8], n[9], n[10]});
}

// `header` is the text above the first row, in lower case. Where it names the quaternion's parts,
// it says which comes first.
std::optional<Layout> LayoutOf(const Row& row, const std::string& header) {
  const size_t count = row.numbers.size();
  if (count == 12 && RotationIn(&row.numbers[0])) return Layout::kKitti;
  if (count == 13 && RotationIn(&row.numbers[1])) return Layout::kTimedKitti;
  if (count < 8) return std::nullopt;
  const size_t w = std::min({header.rfind("qw"), header.rfind("q_w"), header.rfind("q_rs_w")});
  const size_t x = std::min({header.rfind("qx"), header.rfind("q_x"), header.rfind("q_rs_x")});
  if (std::max(w, x) != std::string::npos) return w < x ? Layout::kEuroc : Layout::kTum;
  if (row.commas && (count > 8 || row.numbers[0] > kLeastNanoseconds)) return Layout::kEuroc;
  return count == 8 ? std::optional(Layout::kTum) : std::nullopt;
}

std::optional<Stamp> TimeOf(const Row& row, bool nanoseconds) {
  if (!nanoseconds) return ParseSeconds(row.words[0]);
  Stamp exact = 0;
  const std::optional<Stamp> rounded = StampOfSeconds(row.numbers[0] / kSecond);
  return rounded && absl::SimpleAtoi(row.words[0], &exact) ? exact : rounded;
}

std::optional<PoseSample> SampleOf(const Row& row, Layout layout) {
  const double* n = row.numbers.data() + (layout == Layout::kKitti ? 0 : 1);
  const bool matrix = layout == Layout::kKitti || layout == Layout::kTimedKitti;
  const std::optional<Vector3> position =
      CheckedPosition(matrix ? Vector3{n[3], n[7], n[11]} : Vector3{n[0], n[1], n[2]});
  const std::optional<Quaternion> rotation =
      matrix                   ? RotationIn(n)
      : layout == Layout::kTum ? CheckedRotation(Quaternion{n[3], n[4], n[5], n[6]})
                               : CheckedRotation(Quaternion{n[4], n[5], n[6], n[3]});
  // Trackers that measure only a position write a quaternion of zeros.
  const bool unset = !matrix && std::all_of(n + 3, n + 7, [](double part) { return part == 0; });
  if (!position || (!rotation && !unset)) return std::nullopt;
  return PoseSample{.position = *position, .rotation = rotation};
}

// The next of a file of times.
std::optional<Stamp> NextTime(std::istream& times) {
  for (std::string line; ReadLine(times, line);) {
    if (const std::optional<Stamp> date = ParseDate(line)) return date;
    const std::optional<Row> row = ParseRow(line);
    if (row) return TimeOf(*row, row->numbers[0] > kLeastNanoseconds);
  }
  return std::nullopt;
}

// These formats do not say how their axes lie, and SLAM systems differ, so the motion decides. A
// body that travels along its z axis is a camera, or EuRoC's IMU. If its y axis also stays along
// the world's, then the world is its first pose, with y down.
void FindAxes(Layout layout, PoseLog& log) {
  PoseTrack& track = *log.track;
  Vector3 travel;  // in the body's own axes
  double y_along_y = 0;
  std::optional<PoseSample> before;
  track.samples.ForEach([&](const PoseSample& sample) {
    if (!sample.rotation) return;
    y_along_y += Rotate(*sample.rotation, {0, 1, 0}).y / track.samples.span().count;
    const Vector3 from = before.value_or(sample).position;
    const Vector3& to = sample.position;
    const Vector3 step =
        Rotate(Inverse(*sample.rotation), {to.x - from.x, to.y - from.y, to.z - from.z});
    travel = {travel.x + step.x, travel.y + step.y, travel.z + step.z};
    before = sample;
  });
  const bool kitti = layout == Layout::kKitti || layout == Layout::kTimedKitti;
  const bool still = std::hypot(travel.x, travel.y, travel.z) < 0.1;
  if (still ? kitti : std::abs(travel.z) > std::hypot(travel.x, travel.y)) {
    track.vehicle_in_body.rotation = Inverse(kOpticalInBody);
    if (layout != Layout::kEuroc && y_along_y > 0.7) track.world_in_map = kOpticalInBody;
  } else if (!still && std::abs(travel.y) > std::abs(travel.x)) {
    log.warnings.emplace_back(
        "its poses travel sideways, along their own y axis; their x axis is taken as forward, so "
        "give the camera's direction from that with --mount-yaw");
  }
}

}  // namespace

bool IsPoseRow(absl::string_view line) {
  const std::optional<Row> row = ParseRow(line);
  return row && row->numbers.size() >= 8;
}

absl::StatusOr<PoseLog> ReadPoseTable(std::istream& in, std::istream* times) {
  std::string header;
  std::string line;
  int64_t line_number = 1;
  for (; ReadLine(in, line) && !IsPoseRow(line); ++line_number) {
    if (!absl::StripAsciiWhitespace(line).empty()) header = absl::AsciiStrToLower(line);
  }
  const Row first = ParseRow(line).value_or(Row());
  const std::optional<Layout> layout = LayoutOf(first, header);
  if (!layout) {
    return absl::InvalidArgumentError(
        absl::StrFormat("line %d: its %d numbers are neither TUM's time, position and quaternion, "
                        "nor KITTI's 3 x 4 "
                        "matrix, nor a row of EuRoC's CSV",
                        line_number, first.numbers.size()));
  }
  const bool untimed = layout == Layout::kKitti;
  const bool nanoseconds =
      first.numbers[0] > kLeastNanoseconds || absl::StrContains(header, "[ns]");
  PoseLog log = {layout == Layout::kTum     ? "TUM"
                 : layout == Layout::kEuroc ? "EuRoC"
                                            : "KITTI",
                 std::make_shared<PoseTrack>(/*is_geographic=*/false),
                 untimed && times == nullptr ? LogClock::kFrames : LogClock::kOwn};

  int64_t rows = 0;
  int64_t skipped = 0;
  int64_t first_skipped = 0;
  do {
    const absl::string_view text = absl::StripAsciiWhitespace(line);
    if (text.find_first_not_of(",;\x1A") == text.npos || text[0] == '#') continue;
    const std::optional<Row> row = ParseRow(line);
    const bool whole = row && row->numbers.size() == first.numbers.size();
    std::optional<Stamp> time = rows++ * kFrameInterval;
    if (!untimed) time = whole ? TimeOf(*row, nanoseconds) : std::nullopt;
    if (untimed && times != nullptr && !(time = NextTime(*times))) {
      return absl::InvalidArgumentError(
          absl::StrFormat("has more poses than the %d times in its times.txt; name the right file "
                          "with --pose-times",
                          rows - 1));
    }
    std::optional<PoseSample> sample = whole && time ? SampleOf(*row, *layout) : std::nullopt;
    if (sample) sample->time = time.value_or(0);
    if ((!sample || !log.track->samples.Add(*sample)) && skipped++ == 0)
      first_skipped = line_number;
  } while (++line_number, ReadLine(in, line));

  if (log.track->samples.span().count == 0) {
    return absl::InvalidArgumentError(absl::StrFormat(
        "line %d: is not a %s pose, and nor is any other: a time or a rotation cannot be true",
        first_skipped, log.format));
  }
  if (untimed && times != nullptr && NextTime(*times)) {
    log.warnings.push_back(absl::StrFormat("has %d poses, and its times.txt has more times", rows));
  }
  if (skipped > 0) {
    log.warnings.push_back(
        absl::StrFormat("%d lines are cut off, hold no pose or repeat a time, and are left out; "
                        "the first is line %d",
                        skipped, first_skipped));
  }
  FindAxes(*layout, log);
  return log;
}

}  // namespace groundlock
