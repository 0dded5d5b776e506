#include "groundlock/tests/bench/ratio_report.h"

#include <benchmark/benchmark.h>

#include <cstdio>
#include <map>

#include "absl/strings/str_format.h"

namespace groundlock::bench {
namespace {

// Prints the medians alone, and keeps them.
class MedianReporter : public benchmark::ConsoleReporter {
 public:
  MedianReporter() : ConsoleReporter(OO_None) {}

  void ReportRuns(const std::vector<Run>& runs) override {
    for (const Run& run : runs) {
      if (run.aggregate_name != "median" && run.repetitions > 1 && !run.error_occurred) continue;
      ConsoleReporter::ReportRuns({run});
      if (run.error_occurred) continue;
      seconds_[run.run_name.function_name] =
          run.GetAdjustedRealTime() / benchmark::GetTimeUnitMultiplier(run.time_unit);
      if (run.counters.contains("slowest_ms")) {
        frames_[run.run_name.function_name] =
            absl::StrFormat(" (mean %.2f ms, slowest frame %.1f ms)",
                            run.counters.at("mean_ms").value, run.counters.at("slowest_ms").value);
      }
    }
  }

  void Print(const Ratio& ratio) const {
    if (!seconds_.contains(ratio.slower) || !seconds_.contains(ratio.faster)) return;
    std::printf("%9.2f  %s%s\n", seconds_.at(ratio.slower) / seconds_.at(ratio.faster),
                ratio.claim.c_str(),
                frames_.contains(ratio.faster) ? frames_.at(ratio.faster).c_str() : "");
  }

 private:
  std::map<std::string, double> seconds_;
  std::map<std::string, std::string> frames_;
};

}  // namespace

int RunAndCompare(int argc, char** argv, const std::vector<Ratio>& ratios) {
  std::string defaults[] = {"--benchmark_repetitions=5", "--benchmark_min_time=0.2",
                            "--benchmark_enable_random_interleaving=true"};
  std::vector<char*> arguments = {argv[0]};
  for (std::string& flag : defaults) arguments.push_back(flag.data());
  arguments.insert(arguments.end(), argv + 1, argv + argc);
  int count = static_cast<int>(arguments.size());
  benchmark::Initialize(&count, arguments.data());
  if (benchmark::ReportUnrecognizedArguments(count, arguments.data())) return 2;

  MedianReporter reporter;
  benchmark::RunSpecifiedBenchmarks(&reporter);
  std::printf("\n    Ratio\n");
  for (const Ratio& ratio : ratios) reporter.Print(ratio);
  return 0;
}

}  // namespace groundlock::bench
