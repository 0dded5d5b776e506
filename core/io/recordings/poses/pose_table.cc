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

// A line's cells, up to the first that is no number.
struct Row {
  std::vector<std::string> words;
  std::vector<double> numbers;  // one for each word
  bool commas = false;
  bool is_data = false;  // by the whole line: it is no title, header or comment
};

Row ParseRow(absl::string_view line) {
  std::string text = absl::StrReplaceAll(
      line.substr(0, line.find('#')),
      {{"\uFEFF", ""}, {"\u00A0", " "}, {"\u2212", "-"}, {"\"", ""}, {"\x1A", ""}});
  absl::StripAsciiWhitespace(&text);
  // With semicolons between the cells, or with no comma beside a space, commas are decimal marks.
  const bool spaced = text.find_first_of(" \t") != std::string::npos &&
                      !absl::StrContains(text, ", ") && !absl::StrContains(text, '.');
  if (absl::StrContains(text, ';') || spaced) std::ranges::replace(text, ',', '.');
  Row row = {.commas = text.find_first_of(",;") != std::string::npos};
  size_t numbers = 0;
  bool broken = false;
  for (const absl::string_view cell :
       absl::StrSplit(text, absl::ByAnyChar(row.commas ? ",;" : " \t"))) {
    if (cell.empty() && !row.commas) continue;
    double number = 0;
    const bool is_number = absl::SimpleAtod(cell, &number);
    numbers += is_number ? 1 : 0;
    broken |= !is_number;
    if (broken) continue;
    row.words.emplace_back(absl::StripAsciiWhitespace(cell));
    row.numbers.push_back(number);
  }
  row.is_data = numbers >= 4 || !row.numbers.empty();
  return row;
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
    const Row row = ParseRow(line);
    if (!row.numbers.empty()) return TimeOf(row, row.numbers[0] > kLeastNanoseconds);
  }
  return std::nullopt;
}

// What the first row of poses says of the whole file.
struct Form {
  Layout layout;
  size_t numbers = 0;
  bool nanoseconds = false;
};

absl::StatusOr<Form> FormOf(std::istream& in) {
  std::string header;
  std::string line;
  int64_t line_number = 1;
  for (; ReadLine(in, line) && !IsPoseRow(line); ++line_number) {
    if (std::ranges::count_if(line, absl::ascii_isalpha) > 0 && !ParseRow(line).is_data) {
      header = absl::AsciiStrToLower(line);
    }
  }
  in.clear();
  in.seekg(0);
  const Row first = ParseRow(line);
  const std::optional<Layout> layout = LayoutOf(first, header);
  if (!layout) {
    return absl::InvalidArgumentError(
        absl::StrFormat("line %d: its %d numbers are neither TUM's time, position and quaternion, "
                        "nor KITTI's 3 x 4 "
                        "matrix, nor a row of EuRoC's CSV",
                        line_number, first.numbers.size()));
  }
  return Form{*layout, first.numbers.size(),
              first.numbers[0] > kLeastNanoseconds || absl::StrContains(header, "[ns]")};
}

// Tells when a file is cut off within its very last number, which would still read as one. That
// shows where the rows before it all give theirs equally many digits.
class LastDigits {
 public:
  bool AreCut(const Row& row, bool line_is_open) {
    const size_t digits =
        row.words.empty() ? 0 : std::ranges::count_if(row.words.back(), absl::ascii_isdigit);
    const bool cut = line_is_open && fewest_ == most_ && digits < fewest_;
    fewest_ = std::min(fewest_, digits);
    most_ = std::max(most_, digits);
    return cut;
  }

 private:
  size_t fewest_ = SIZE_MAX;
  size_t most_ = 0;
};

}  // namespace

bool IsPoseRow(absl::string_view line) { return ParseRow(line).numbers.size() >= 8; }

absl::StatusOr<PoseLog> ReadPoseTable(std::istream& in, std::istream* times) {
  const absl::StatusOr<Form> form = FormOf(in);
  if (!form.ok()) return form.status();
  const Layout layout = form->layout;
  const bool untimed = layout == Layout::kKitti;
  PoseLog log = {layout == Layout::kTum     ? "TUM"
                 : layout == Layout::kEuroc ? "EuRoC"
                                            : "KITTI",
                 std::make_shared<PoseTrack>(/*is_geographic=*/false),
                 untimed && times == nullptr ? LogClock::kFrames : LogClock::kOwn};

  int64_t rows = 0;
  int64_t skipped = 0;
  int64_t first_skipped = 0;
  LastDigits last_digits;
  std::string line;
  for (int64_t line_number = 1; ReadLine(in, line); ++line_number) {
    const Row row = ParseRow(line);
    if (!row.is_data) continue;
    const bool whole = row.numbers.size() == form->numbers && !last_digits.AreCut(row, in.eof());
    std::optional<Stamp> time = rows++ * kFrameInterval;
    if (!untimed) time = whole ? TimeOf(row, form->nanoseconds) : std::nullopt;
    if (untimed && times != nullptr) time = NextTime(*times);
    if (untimed && !time) {
      return absl::InvalidArgumentError(absl::StrFormat(
          "has more poses than its %d times; name the right file of them with --pose-times",
          rows - 1));
    }
    std::optional<PoseSample> sample = whole && time ? SampleOf(row, layout) : std::nullopt;
    if (sample) sample->time = time.value_or(0);
    if ((!sample || !log.track->samples.Add(*sample)) && skipped++ == 0)
      first_skipped = line_number;
  }

  if (log.track->samples.span().count == 0) {
    return absl::InvalidArgumentError(absl::StrFormat(
        "line %d: is not a %s pose, and nor is any other: a time or a rotation cannot be true",
        first_skipped, log.format));
  }
  if (untimed && times != nullptr && NextTime(*times)) {
    log.warnings.push_back(absl::StrFormat("has %d poses, and more times than that", rows));
  }
  if (skipped > 0) {
    log.warnings.push_back(
        absl::StrFormat("%d lines are cut off, hold no pose or repeat a time, and are left out; "
                        "the first is line %d",
                        skipped, first_skipped));
  }
  FindAxes(log);
  return log;
}

}  // namespace groundlock
