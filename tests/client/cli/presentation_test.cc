// The figures and the pictures, from made-up answers.
#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "groundlock/client/cli/output/json_output.h"
#include "groundlock/client/cli/output/summary.h"
#include "groundlock/client/cli/pictures/report.h"
#include "groundlock/core/simulation/renderer.h"

namespace groundlock {
namespace {

using testing::AllOf;
using testing::HasSubstr;
using testing::Not;

// The truth is at the origin, and the estimate is uncertain along x alone.
FrameResult Found(const Pose& pose, double sigma_x_m, FixStatus status = FixStatus::kFix) {
  const Estimate estimate{pose, {sigma_x_m * sigma_x_m, 0, 0, 0, 1e-4, 0, 0, 0, 1e-4}};
  return {.name = "frame.png",
          .answer = sdk::Answer{{.status = status, .estimate = estimate}},
          .truth = Pose{}};
}

FrameResult Failed() { return {.answer = absl::NotFoundError("no such image"), .truth = Pose{}}; }

TEST(IsMisleading, TakesAFixThatIsFarOffAndOutsideItsEllipse) {
  EXPECT_TRUE(IsMisleading(Found({0.6, 0}, 0.16)));    // chi-square 14.1
  EXPECT_FALSE(IsMisleading(Found({0.6, 0}, 0.163)));  // 13.5
  EXPECT_TRUE(IsMisleading(Found({0, 0.6}, 5)));       // across a long ellipse
  EXPECT_FALSE(IsMisleading(Found({0.49, 0}, 0.01)));
  EXPECT_FALSE(IsMisleading(Found({3, 0}, 0.01, FixStatus::kAmbiguous)));
}

TEST(Summarize, InterpolatesPercentilesOverTheFixesAlone) {
  const Summary summary =
      Summarize({Found({0.4, 0}, 0.1), Found({0.1, 0}, 0.1), Found({0.2, 0}, 0.3),
                 Found({1.4, 0}, 0.3, FixStatus::kNoMatch)});
  EXPECT_THAT(SummaryText(summary),
              AllOf(HasSubstr("3 of 4 frames (75%), 1 no_match"),
                    HasSubstr("error     median 0.200 m, 95th percentile 0.380 m"),
                    HasSubstr("axis median 0.100 m")));
}

TEST(Summarize, CountsAvailableFramesAndThosePastTheirBound) {
  std::vector<FrameResult> results = {Found({0.1, 0}, 0.1), Found({0, 0.4}, 0.1), Failed()};
  for (const size_t row : {0, 1}) results[row].answer->localization.protection = {1, 0.3, 0.01};
  results[0].answer->localization.available = true;
  const Summary summary = Summarize(results);
  EXPECT_EQ(summary.failures, 1);
  EXPECT_EQ(summary.past_protection, 1);
  EXPECT_THAT(SummaryText(summary), AllOf(HasSubstr("Available          1 of 3 frames"),
                                          HasSubstr("1.00 m along, 0.30 m across, 0.57 deg")));
  EXPECT_THAT(JsonLine(results[0]), HasSubstr(R"("protection":{"along_m":1.0,"across_m":0.3,)"));
}

TEST(SummaryText, NamesTheCameraAndOnlyThePartsOfItsMountThatAreOff) {
  EXPECT_THAT(SummaryText({.frames = 1, .mounts = {{0.1, 0, 0}, {-0.01, 3, 0.2}}}),
              AllOf(HasSubstr("of camera 1: pitch +0.10"),
                    HasSubstr("camera 2 seems off. Add +3.0 to roll_deg (--roll) and +0.20 to"),
                    Not(HasSubstr("pitch_deg"))));
}

TEST(JsonLine, LeavesOutAPoseThatIsNotThereAndSurvivesAnyFileName) {
  const FrameResult result{"caf\xE9 \"1\".png", {}, sdk::Answer{{.status = FixStatus::kOffMap}}};
  EXPECT_THAT(JsonLine(result),
              AllOf(HasSubstr(R"("status":"off_map")"), HasSubstr(R"( \"1\".png)"),
                    Not(HasSubstr(R"("x")")), Not(HasSubstr("\xE9"))));
}

TEST(Mosaic, PutsASectionWhereItsCameraLooked) {
  // Facing north, with the far left tile of four white.
  const Localization found{
      .candidates = {{.pose = {100, 200, Radians(90)}}},
      .explanation = Explanation{{{.grid = {1, 4, 2, 2}, .map_section = {10, 20, 255, NAN}}}}};
  Mosaic mosaic;
  mosaic.Add(found, {.forward_m = 1});
  EXPECT_THAT(mosaic.Draw({{0, 0, 2, 2}, {100, 206}, 1}).data,
              testing::ElementsAre(255, 0, 10, 20));
}

TEST(Report, ShowsTheWorstFramesFirst) {
  const Image frame{640, 240, Encoding::kMono8, std::vector<uint8_t>(640 * 240)};
  std::vector<FrameResult> results;
  Report report;
  for (const double error_m : {0.1, 0.4, 0.2, 0.05, 0.3}) {
    results.push_back(Found({error_m, 0}, 0.1));
    results.back().name = std::to_string(results.size());
    report.Add(results.back(), SimulatedCamera(), frame);
  }
  const std::string html = report.Html("drive", results);
  std::string shown;
  for (size_t at = 0; (at = html.find("</figcaption>", at + 1)) != std::string::npos;) {
    shown += html[at - 1];
  }
  EXPECT_EQ(shown, "253");
}

TEST(Report, IsWrittenForADriveThatGotNoAnswer) {
  EXPECT_THAT(Report().Html("drive", {Failed()}),
              AllOf(HasSubstr("no such image"), Not(HasSubstr("nan"))));
}

}  // namespace
}  // namespace groundlock
