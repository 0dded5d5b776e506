// Logs with a pose on each line:
//
//   TUM     seconds x y z qx qy qz qw
//   EuRoC   nanoseconds,x,y,z,qw,qx,qy,qz and whatever else
//   KITTI   the twelve numbers of [R | t], row by row; some tools put seconds before them
//
// A header that names the time, the position and the quaternion gives their order.
#include <algorithm>
#include <array>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_replace.h"
#include "absl/strings/str_split.h"
#include "absl/strings/strip.h"
#include "groundlock/core/io/recordings/poses/log_formats.h"
#include "groundlock/core/io/recordings/poses/named_columns.h"
#include "groundlock/core/io/recordings/poses/sample_collector.h"
#include "groundlock/core/validation/field_checks.h"

namespace groundlock {
namespace {

enum class Layout { kTum, kEuroc, kKitti, kTimedKitti };

// A line's cells, up to the first that is no number.
struct Row {
  std::vector<std::string> words;
  std::vector<double> numbers;     // one for each word
  std::vector<std::string> cells;  // all of them
  bool commas = false;
  bool is_data = false;  // by the whole line: it is no title, header or comment
};

// A spreadsheet quotes a number with a comma in it, which would otherwise shift the columns.
// "1,234" could be either of two numbers, and becomes none.
std::string WithoutQuotedCommas(absl::string_view line) {
  std::vector<std::string> parts = absl::StrSplit(line, '"');
  for (size_t i = 1;
       i < parts.size() && (parts.size() > 3 || parts[0].size() + parts.back().size() > 0);
       i += 2) {
    std::string& cell = parts[i];
    const auto commas = std::ranges::count(cell, ',');
    if (commas > 1 || absl::StrContains(cell, '.')) {
      std::erase(cell, ',');
    } else if (commas == 1) {
      const size_t at = cell.find(',');
      cell[at] = cell.size() - at == 4 ? '?' : '.';
    }
  }
  return absl::StrJoin(parts, "");
}

Row ParseRow(absl::string_view line) {
  std::string text =
      absl::StrReplaceAll(WithoutQuotedCommas(line.substr(0, line.find('#'))),
                          {{"\uFEFF", ""}, {"\u00A0", " "}, {"\u2212", "-"}, {"\x1A", ""}});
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
    row.cells.emplace_back(absl::StripAsciiWhitespace(cell));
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

// The named cells of `row`, in TUM's order.
Row InOrder(const Row& row, const PoseColumnOrder& order) {
  Row ordered = {.is_data = row.is_data};
  for (const size_t column : order) {
    double number = 0;
    if (column >= row.cells.size() || !absl::SimpleAtod(row.cells[column], &number)) break;
    ordered.words.push_back(row.cells[column]);
    ordered.numbers.push_back(number);
  }
  return ordered;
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

// `unit` is what the first number counts.
std::optional<Stamp> TimeOf(const Row& row, Stamp unit) {
  if (unit == kSecond) return ParseSeconds(row.words[0]);
  Stamp exact = 0;
  const std::optional<Stamp> rounded = StampOfSeconds(row.numbers[0] * ToSeconds(unit));
  return rounded && absl::SimpleAtoi(absl::StripSuffix(row.words[0], ".0"), &exact) ? exact * unit
                                                                                    : rounded;
}

// A date in milliseconds or microseconds looks like nanoseconds since a start, but for its steps.
Stamp UnitOf(const std::string& header, double first, double step) {
  for (const auto& [name, unit] : {std::pair("ns", 1), {"us", 1000}, {"ms", 1'000'000}}) {
    for (const char* brackets : {"[]", "()"}) {
      if (absl::StrContains(header, brackets[0] + std::string(name) + brackets[1])) return unit;
    }
  }
  for (const Stamp unit : {1000, 1'000'000}) {
    const double seconds = first * ToSeconds(unit);
    if (seconds > 1e9 && seconds < 2.5e9 && step * ToSeconds(unit) < 2) return unit;
  }
  return first > kLeastNanoseconds ? 1 : kSecond;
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

// What the header and the first rows say of the whole file.
struct Form {
  Layout layout = Layout::kTum;
  std::optional<PoseColumnOrder> order;
  size_t numbers = 0;
  Stamp unit = kSecond;
  bool euroc = false;

  Row Ordered(const Row& row) const { return order ? InOrder(row, *order) : row; }
};

absl::StatusOr<Form> FormOf(std::istream& in) {
  std::string header;
  std::string line;
  int64_t line_number = 1;
  Form form;
  const auto is_pose = [&] { return form.Ordered(ParseRow(line)).numbers.size() >= 8; };
  for (; ReadLine(in, line) && !is_pose(); ++line_number) {
    if (std::ranges::count_if(line, absl::ascii_isalpha) == 0 || ParseRow(line).is_data) continue;
    const std::optional<PoseColumnOrder> order = FindPoseColumns(absl::AsciiStrToLower(line));
    if (order || !form.order) header = absl::AsciiStrToLower(line);
    if (order) form.order = order;
  }
  const Row first = form.Ordered(ParseRow(line));
  const Row second = ReadLine(in, line) ? form.Ordered(ParseRow(line)) : Row();
  in.clear();
  in.seekg(0);
  const std::optional<Layout> layout = LayoutOf(first, form.order ? "qx qw" : header);
  if (!layout && first.numbers.empty()) {
    return absl::InvalidArgumentError(
        "has no pose below its header; each cell must be a plain number, with no unit and no "
        "thousands separator");
  }
  if (!layout) {
    return absl::InvalidArgumentError(
        absl::StrFormat("line %d: its %d numbers are neither TUM's time, position and quaternion, "
                        "nor KITTI's 3 x 4 matrix, nor a row of EuRoC's CSV",
                        line_number, first.numbers.size()));
  }
  form.layout = *layout;
  form.numbers = first.numbers.size();
  const double step = second.numbers.empty() ? NAN : second.numbers[0] - first.numbers[0];
  form.unit = UnitOf(header, first.numbers[0], step);
  std::erase_if(header, [](char c) { return !absl::ascii_isalpha(c); });
  form.euroc = *layout == Layout::kEuroc || absl::StrContains(header, "qrsw");
  return form;
}

// Tells when a file is cut off within its very last number, which would still read as one. That
// shows where the rows before it all give theirs equally many digits.
class LastDigits {
 public:
  bool AreCut(const Row& row, bool line_is_open) {
    const size_t digits =
        row.cells.empty() ? 0 : std::ranges::count_if(row.cells.back(), absl::ascii_isdigit);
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

bool IsPoseRow(absl::string_view line) {
  return ParseRow(line).numbers.size() >= 8 || FindPoseColumns(absl::AsciiStrToLower(line));
}

std::optional<Stamp> NextTime(std::istream& times) {
  for (std::string line; ReadLine(times, line);) {
    const absl::string_view text = absl::StripPrefix(line, "\uFEFF");
    if (const std::optional<Stamp> date = ParseDate(text)) return date;
    const Row row = ParseRow(line);
    if (row.numbers.empty()) continue;
    // A small whole number before others is a frame's number, or the part before a comma.
    const bool is_count = row.numbers[0] < 1e9 && !absl::StrContains(row.words[0], '.');
    if (is_count && row.numbers.size() > 1) break;
    return TimeOf(row, row.numbers[0] > kLeastNanoseconds ? 1 : kSecond);
  }
  return std::nullopt;
}

absl::StatusOr<PoseLog> ReadPoseTable(std::istream& in, std::istream* times) {
  const absl::StatusOr<Form> form = FormOf(in);
  if (!form.ok()) return form.status();
  const Layout layout = form->layout;
  const bool untimed = layout == Layout::kKitti;
  PoseLog log = {.format = form->euroc              ? "EuRoC"
                           : layout == Layout::kTum ? "TUM"
                                                    : "KITTI",
                 .clock = untimed && times == nullptr ? LogClock::kFrames : LogClock::kOwn};
  SampleCollector samples(/*geographic=*/false);

  int64_t rows = 0;
  int64_t skipped = 0;
  int64_t first_skipped = 0;
  LastDigits last_digits;
  std::string line;
  for (int64_t line_number = 1; ReadLine(in, line); ++line_number) {
    const Row written = ParseRow(line);
    if (!written.is_data) continue;
    const Row row = form->Ordered(written);
    const bool whole =
        row.numbers.size() == form->numbers && !last_digits.AreCut(written, in.eof());
    std::optional<Stamp> time = rows++ * kFrameInterval;
    if (!untimed) time = whole ? TimeOf(row, form->unit) : std::nullopt;
    if (untimed && times != nullptr) time = NextTime(*times);
    if (untimed && !time) {
      return absl::InvalidArgumentError(absl::StrFormat(
          "has more poses than its %d times; name the right file of them with --pose-times: one "
          "time on each line, with no number before it and no comma in it",
          rows - 1));
    }
    std::optional<PoseSample> sample = whole && time ? SampleOf(row, layout) : std::nullopt;
    if (sample) {
      sample->time = time.value_or(0);
      samples.Add(*sample);
    } else if (skipped++ == 0) {
      first_skipped = line_number;
    }
  }

  if (samples.empty()) {
    return absl::InvalidArgumentError(absl::StrFormat(
        "line %d: is not a %s pose, and nor is any other: a time or a rotation cannot be true",
        first_skipped, log.format));
  }
  if (untimed && times != nullptr && NextTime(*times)) {
    log.warnings.push_back(absl::StrFormat("has %d poses, and more times than that", rows));
  }
  if (skipped > 0) {
    log.warnings.push_back(
        absl::StrFormat("%d lines are cut off or hold no pose, and are left out; "
                        "the first is line %d",
                        skipped, first_skipped));
  }
  GROUNDLOCK_RETURN_IF_ERROR(samples.Finish(log));
  return log;
}

}  // namespace groundlock
