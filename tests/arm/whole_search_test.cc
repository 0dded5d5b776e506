// The kernels together, on whatever processor this is built for.
#include <gtest/gtest.h>

#include "groundlock/core/geometry/tiler.h"
#include "groundlock/core/search/localize.h"
#include "groundlock/core/simulation/drive.h"

namespace groundlock {
namespace {

TEST(WholeSearch, FindsGeneratedFrames) {
  const Road road({.length_m = 20});
  const GroundMap map = road.Map();
  const Renderer renderer(road, SimulatedCamera());
  const Tiler tiler = Tiler::Create(SimulatedCamera()).value();
  for (const DriveStep& step : GenerateDrive(road, {.frames = 3})) {
    const View view = tiler.Tile(renderer.Render(step.shot).View()).value();
    const Localization found = Localize(map, {{view}, step.prior}).value();
    EXPECT_EQ(found.status, FixStatus::kFix) << found.reason;
    EXPECT_LT(Distance(found.estimate.value_or(Estimate()).pose, step.shot.pose), 0.1);
  }
}

}  // namespace
}  // namespace groundlock
