#include "groundlock/client/cli/output/curve_file.h"

#include <algorithm>

#include "absl/strings/ascii.h"
#include "absl/strings/str_format.h"
#include "groundlock/core/io/csv.h"
#include "groundlock/core/io/text_file.h"

namespace groundlock {
namespace {

constexpr std::array kColumns = {"experiment", "method", "x", "error_rate"};

// A curve of the row's one point. `places` says where each of kColumns is.
absl::StatusOr<Curve> ParseRow(const CsvRow& row, const std::array<size_t, 4>& places) {
  const auto cell = [&](size_t column) { return absl::AsciiStrToLower(row.cells[places[column]]); };
  const auto invalid = [&](size_t column, const char* constraint) {
    return absl::InvalidArgumentError(absl::StrFormat("line %d: %s is \"%s\"; it must be %s",
                                                      row.line, kColumns[column],
                                                      row.cells[places[column]], constraint));
  };
  const std::optional<Experiment> experiment = ParseExperiment(cell(0));
  if (!experiment) return invalid(0, "ip_noise, ip_ar1, mi_noise or mi_ar1");
  const std::optional<Method> method = ParseMethod(cell(1));
  if (!method) return invalid(1, "one of the paper's six scores");
  const std::optional<double> x = ParseNumber(cell(2));
  if (!x) return invalid(2, "a number");
  const std::optional<double> rate = ParseNumber(cell(3));
  if (!rate || *rate < 0 || *rate > 1) return invalid(3, "a number from 0 to 1");
  return Curve{*experiment, *method, {{*x, *rate}}};
}

absl::StatusOr<std::vector<Curve>> ParseCurves(const std::string& text) {
  const absl::StatusOr<CsvTable> table = ParseCsv(text, kColumns[0]);
  if (!table.ok()) return table.status();
  std::array<size_t, 4> places{};
  for (size_t i = 0; i < kColumns.size(); ++i) {
    places[i] = std::find(table->columns.begin(), table->columns.end(), kColumns[i]) -
                table->columns.begin();
    if (places[i] < table->columns.size()) continue;
    return absl::InvalidArgumentError(absl::StrFormat("has no column %s", kColumns[i]));
  }
  if (table->rows.empty()) return absl::InvalidArgumentError("has no rows");

  std::vector<Curve> curves;
  for (const CsvRow& row : table->rows) {
    const absl::StatusOr<Curve> point = ParseRow(row, places);
    if (!point.ok()) return point.status();
    const auto curve = std::find_if(curves.begin(), curves.end(), [&](const Curve& known) {
      return known.experiment == point->experiment && known.method == point->method;
    });
    if (curve == curves.end()) {
      curves.push_back(*point);
    } else {
      curve->points.push_back(point->points[0]);
    }
  }
  for (Curve& curve : curves) std::ranges::sort(curve.points, {}, &CurvePoint::x);
  return curves;
}

}  // namespace

std::string PaperName(Method method) { return absl::AsciiStrToUpper(std::string(Name(method))); }

std::string CurvesCsv(const std::vector<Curve>& curves) {
  std::string csv = "experiment,method,x,error_rate\n";
  for (const Curve& curve : curves) {
    for (const CurvePoint& point : curve.points) {
      absl::StrAppendFormat(&csv, "%s,%s,%g,%g\n", Name(curve.experiment), PaperName(curve.method),
                            point.x, point.error_rate);
    }
  }
  return csv;
}

absl::StatusOr<std::vector<Curve>> ReadCurves(const std::string& path) {
  const absl::StatusOr<std::string> text = ReadText(path);
  if (!text.ok()) return text.status();
  absl::StatusOr<std::vector<Curve>> curves = ParseCurves(*text);
  return curves.ok() ? curves : InFile(path, curves.status());
}

}  // namespace groundlock
