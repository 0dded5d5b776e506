// Surveys with the faults of real cameras, clocks and receivers, and how true their maps are.
#pragma once

#include "groundlock/core/mapping/frame_cleaner.h"
#include "groundlock/core/simulation/faults.h"
#include "groundlock/tests/support/surveys.h"

namespace groundlock::test {

// Its frames state the body's wobble, as `groundlock generate` does.
TestSurvey FaultySurvey(const Road& road, const DriveOptions& options, const Faults& faults);

// With the layer that its own frames show taken out, as `groundlock localize` does.
std::vector<Stop> FaultyDrive(const Road& road, const DriveOptions& options, const Faults& faults,
                              const CleaningOptions& cleaning = {});

struct BuildOptions {
  MappingOptions mapping;
  CleaningOptions cleaning;
  bool force = false;
  bool makes_cells = true;
};

struct BuiltMap {
  MapPlan plan;
  std::vector<size_t> rows;  // the survey's frame that each of the plan's is
  std::optional<GroundMap> map;
  std::string log;  // all that the user is told, warnings too
  std::vector<std::string> warnings;
};

// All that `groundlock map build` or `map update` does, in memory. The survey is one pass.
absl::StatusOr<BuiltMap> Build(const TestSurvey& survey, const BuildOptions& options = {});

// For each square of a FaultySurvey's map: how far the road there is from its true place.
struct SquareError {
  double error_m = 0;
  double stated_m = 0;  // one sigma

  bool IsInEllipse() const { return error_m * error_m < 5.991 * stated_m * stated_m; }
};
std::vector<SquareError> SquareErrors(const TestSurvey& survey, const BuiltMap& built);

}  // namespace groundlock::test
