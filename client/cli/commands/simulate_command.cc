#include "groundlock/client/cli/commands/simulate_command.h"

#include <oneapi/tbb/task_arena.h>

#include "absl/strings/str_format.h"
#include "groundlock/client/cli/output/curve_file.h"
#include "groundlock/client/cli/output/map_progress.h"
#include "groundlock/client/cli/output/output.h"
#include "groundlock/client/cli/pictures/curve_figure.h"
#include "groundlock/core/io/atomic_file.h"
#include "groundlock/core/validation/field_checks.h"

namespace groundlock {
namespace {

// The curves of one experiment, side by side.
std::string CurveTable(const std::vector<Curve>& curves, int trials) {
  const Experiment experiment = curves[0].experiment;
  std::string text = absl::StrFormat("%s: error rate in %d trials\n%12s", Name(experiment), trials,
                                     VariesNoise(experiment) ? "N0" : "correlation");
  for (const Curve& curve : curves) absl::StrAppendFormat(&text, " %8s", PaperName(curve.method));
  for (size_t i = 0; i < curves[0].points.size(); ++i) {
    absl::StrAppendFormat(&text, "\n%12.3g", curves[0].points[i].x);
    for (const Curve& curve : curves) {
      absl::StrAppendFormat(&text, " %8.4f", curve.points[i].error_rate);
    }
  }
  return text + "\n\n";
}

absl::StatusOr<std::vector<Curve>> RunAll(const SimulateOptions& options) {
  tbb::task_arena arena(options.threads > 0 ? options.threads : tbb::task_arena::automatic);
  std::vector<Curve> all;
  for (const Experiment experiment : kExperiments) {
    if (options.only && options.only != experiment) continue;
    ExperimentOptions run = options.run;
    MapProgress progress{std::string(Name(experiment))};
    run.progress = progress.Callback();
    const absl::StatusOr<std::vector<Curve>> curves =
        arena.execute([&] { return RunExperiment(experiment, run); });
    progress.Clear();
    if (!curves.ok()) return curves.status();
    if (!options.csv) GROUNDLOCK_RETURN_IF_ERROR(PrintResult(CurveTable(*curves, run.trials)));
    all.insert(all.end(), curves->begin(), curves->end());
  }
  return all;
}

}  // namespace

absl::Status RunSimulate(const SimulateOptions& options) {
  GROUNDLOCK_RETURN_IF_ERROR(CheckRange("--threads", options.threads, 0, 1024));
  const absl::StatusOr<std::vector<Curve>> published =
      options.published.empty() ? std::vector<Curve>() : ReadCurves(options.published);
  if (!published.ok()) return published.status();
  if (!options.plot.empty()) GROUNDLOCK_RETURN_IF_ERROR(PrepareFile(options.plot));

  const absl::StatusOr<std::vector<Curve>> curves = RunAll(options);
  if (!curves.ok()) return curves.status();
  if (options.csv) GROUNDLOCK_RETURN_IF_ERROR(PrintResult(CurvesCsv(*curves)));
  if (options.plot.empty()) return absl::OkStatus();
  return WriteBytes(options.plot, CurveFigure(*curves, *published, options.run.trials));
}

}  // namespace groundlock
