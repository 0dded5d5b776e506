// Surveys to make maps from, real and generated, and ways to spoil their poses.
#pragma once

#include <string>
#include <vector>

#include "groundlock/core/mapping/map_plan.h"
#include "groundlock/tests/support/figures.h"

namespace groundlock::test {

struct TestSurvey {
  std::vector<SurveyFrame> frames;  // as they are stated
  std::vector<Pose> truth;
  std::vector<Image> images;

  // Must not outlive the survey.
  ImageLoader Loader() const;
  // These throw on an error.
  MapPlan Plan(const MappingOptions& options = {}) const;
  GroundMap MapBy(const MapPlan& plan) const;
  GroundMap Map(const MappingOptions& options = {}) const;

  // As a further pass, or with `same_pass` as more of the last one.
  void Append(const TestSurvey& more, bool same_pass = false);
  void StateSigma(double metres, double degrees);
};

// `name` is a folder of data/drives.
TestSurvey RealSurvey(const std::string& name);
// Each part's median over the frames.
Mount MedianMount(const TestSurvey& survey);

// The frames state the true poses and `camera`'s mount, and know nothing of the body's wobble.
TestSurvey GeneratedSurvey(const Road& road, const DriveOptions& options,
                           const Camera& camera = SimulatedCamera(),
                           const std::function<Conditions(size_t)>& conditions = {});

// One mount for all frames, and Gaussian noise with a mean of exactly zero on each pose.
TestSurvey Jittered(TestSurvey survey, double metres, double degrees, uint64_t seed);

// A receiver's error: `metres` on each axis, which turns smoothly over some hundred metres, with a
// jitter of 5 cm and 0.3 degrees.
TestSurvey Wandering(TestSurvey survey, double metres, uint64_t seed);

// The median distance of `frames` from `truth`.
double MedianError(const std::vector<SurveyFrame>& frames, const std::vector<Pose>& truth);

// The map's grey level at a place; kNoData off the map.
int GreyAt(const GroundMap& map, const Pose& at);

// Of the paint that the frames see ahead of them, the share that `map` lacks or has elsewhere, to
// within 0.2 m. A map that is misplaced as a whole scores 0; a line that is doubled or faded does
// not.
double ShareOfStrayPaint(const GroundMap& map, const std::vector<SurveyFrame>& frames,
                         const GroundMap& true_map, const std::vector<Pose>& truth);

}  // namespace groundlock::test
