// Runs the registered benchmarks, interleaved, and ends with how they compare. Times on a shared
// machine wander; ratios within one run much less.
#pragma once

#include <string>
#include <vector>

namespace groundlock::bench {

struct Ratio {
  std::string claim;
  std::string slower;  // benchmark names; the ratio is of their median times
  std::string faster;
};

// Takes Google Benchmark's flags, and returns the exit code.
int RunAndCompare(int argc, char** argv, const std::vector<Ratio>& ratios);

}  // namespace groundlock::bench
