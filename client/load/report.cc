#include "groundlock/client/load/report.h"

#include <array>
#include <cmath>
#include <nlohmann/json.hpp>

#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"

namespace groundlock::load {
namespace {

using Object = nlohmann::ordered_json;

struct Level {
  double percent;
  const char* label;
  const char* key;
};
constexpr std::array kLevels = {Level{50, "p50", "p50_ms"}, Level{90, "p90", "p90_ms"},
                                Level{99, "p99", "p99_ms"}, Level{99.9, "p99.9", "p999_ms"},
                                Level{100, "max", "max_ms"}};

std::string NameOf(absl::StatusCode code) { return absl::StatusCodeToString(code); }
std::string NameOf(FixStatus status) { return std::string(Name(status)); }

template <typename Counts>
std::string CountsText(const Counts& counts) {
  if (counts.empty()) return "none";
  return absl::StrJoin(counts, ", ", [](std::string* text, const auto& entry) {
    absl::StrAppendFormat(text, "%d %s", entry.second, NameOf(entry.first));
  });
}

template <typename Map>
Object ByName(const Map& map) {
  Object object = Object::object();
  for (const auto& [key, value] : map) object[NameOf(key)] = value;
  return object;
}

std::string Cell(std::optional<double> value, int decimals = 1) {
  return value ? absl::StrFormat("%.*f", decimals, *value) : "-";
}

Object Number(std::optional<double> value) {
  return value ? Object(std::round(*value * 1e4) / 1e4) : Object(nullptr);
}

std::string PercentileRow(const char* label, const Histogram& histogram, int decimals) {
  if (!histogram.Percentile(100)) return "";
  std::string row = absl::StrFormat("%-18s", label);
  for (const Level& level : kLevels) {
    absl::StrAppendFormat(&row, "%9s", Cell(histogram.Percentile(level.percent), decimals));
  }
  return row + "\n";
}

std::string CountsTable(const Tally& tally) {
  std::string text = absl::StrFormat(
      "Offered   %.1f a second: %d calls in %.1f s\n"
      "Answered  %.1f a second; %.2f%% failed\n"
      "Codes     %s\n"
      "Statuses  %s\n",
      tally.offered_rps(), tally.offered(), tally.duration_s, tally.ok_rps(),
      tally.failed_percent(), CountsText(tally.codes), CountsText(tally.statuses));
  if (tally.unsent > 0) {
    absl::StrAppendFormat(&text, "Unsent    %d: this client fell behind\n", tally.unsent);
  }
  if (tally.resumptions > 0) absl::StrAppendFormat(&text, "Resumed   %d\n", tally.resumptions);
  for (const auto& [code, message] : tally.first_errors) {
    absl::StrAppendFormat(&text, "First %s: %s\n", NameOf(code), message);
  }
  return text;
}

std::string PercentileTable(const Tally& tally) {
  std::string header(18, ' ');
  for (const Level& level : kLevels) absl::StrAppendFormat(&header, "%9s", level.label);
  return header + "\n" + PercentileRow("Latency (ms)", tally.latency_ms, 1) +
         PercentileRow("In the server (ms)", tally.server_ms, 1) +
         PercentileRow("Refusals (ms)", tally.refusal_ms, 1) +
         PercentileRow("Sent late by (ms)", tally.send_lag_ms, 1) +
         PercentileRow("Pose error (m)", tally.error_m, 3);
}

std::string SweepTable(const Report& report) {
  std::string text = "Offered/s  Answered/s  Failed %   p50 ms   p99 ms  Sustained\n";
  for (const auto& [tally, sustained] : report.steps) {
    absl::StrAppendFormat(&text, "%9.1f %11.1f %9.2f %8s %8s  %s\n", tally.offered_rps(),
                          tally.ok_rps(), tally.failed_percent(),
                          Cell(tally.latency_ms.Percentile(50)),
                          Cell(tally.latency_ms.Percentile(99)), sustained ? "yes" : "no");
  }
  if (!report.knee_rps) return text + "\nThe knee is not between these rates.\n\n";
  return text + absl::StrFormat("\nThe knee is at %.0f calls a second:\n\n", *report.knee_rps);
}

Object ToObject(const Tally& tally) {
  Object object = {{"duration_s", Number(tally.duration_s)},
                   {"offered_rps", Number(tally.offered_rps())},
                   {"ok_rps", Number(tally.ok_rps())}};
  for (const Level& level : kLevels) {
    object[level.key] = Number(tally.latency_ms.Percentile(level.percent));
  }
  object.update({{"codes", ByName(tally.codes)},
                 {"first_errors", ByName(tally.first_errors)},
                 {"unsent", tally.unsent},
                 {"failed_percent", Number(tally.failed_percent())},
                 {"statuses", ByName(tally.statuses)},
                 {"error_p50_m", Number(tally.error_m.Percentile(50))},
                 {"error_p99_m", Number(tally.error_m.Percentile(99))},
                 {"server_p50_ms", Number(tally.server_ms.Percentile(50))},
                 {"server_p99_ms", Number(tally.server_ms.Percentile(99))},
                 {"refusal_p99_ms", Number(tally.refusal_ms.Percentile(99))},
                 {"send_lag_p99_ms", Number(tally.send_lag_ms.Percentile(99))},
                 {"resumptions", tally.resumptions}});
  return object;
}

}  // namespace

std::string Table(const Report& report) {
  return (report.steps.empty() ? "" : SweepTable(report)) + CountsTable(report.tally) + "\n" +
         PercentileTable(report.tally);
}

std::string Json(const Report& report) {
  Object object = ToObject(report.tally);
  object["missed_thresholds"] = report.missed;
  object["interrupted"] = report.interrupted;
  if (!report.steps.empty()) object["knee_rps"] = Number(report.knee_rps);
  for (const auto& [tally, sustained] : report.steps) {
    object["steps"].emplace_back(ToObject(tally))["sustained"] = sustained;
  }
  // A proxy's error text need not be UTF-8.
  return object.dump(-1, ' ', false, Object::error_handler_t::replace) + "\n";
}

std::string ProgressLine(const Tally& before, const Tally& now) {
  const double seconds = now.duration_s - before.duration_s;
  const int64_t ok = now.ok() - before.ok();
  return absl::StrFormat("%5.0f s %7.0f answered/s %7.0f failed/s   p50 %s ms, p99 %s ms\n",
                         now.duration_s, ok / seconds,
                         (now.offered() - before.offered() - ok) / seconds,
                         Cell(now.latency_ms.Percentile(50)), Cell(now.latency_ms.Percentile(99)));
}

}  // namespace groundlock::load
