// Drives to localize, real and generated, and the figures by which their answers are judged.
#pragma once

#include <functional>
#include <string>
#include <vector>

#include "groundlock/core/mapping/survey.h"
#include "groundlock/core/simulation/drive.h"
#include "groundlock/core/tracking/tracker.h"

namespace groundlock::test {

struct Stop {
  Query query;
  Pose odometry;
  Pose truth;
};

// `name` is a folder of data/drives. These throw when its files cannot be read.
GroundMap SurveyedMap(const std::string& name);
GroundMap LidarMap(const std::string& name);
std::vector<Stop> RealDrive(const std::string& name, const std::function<void(Image&)>& alter = {});

// A map from `frames`, each shown by the image of the same index.
GroundMap MapFrom(const std::vector<SurveyFrame>& frames, const std::vector<SurveyImage>& images);

Camera RearCamera();

// One view for each camera at each step, under the conditions that `conditions` gives for its
// index.
std::vector<Stop> GeneratedDrive(const Road& road, const std::vector<DriveStep>& steps,
                                 const std::function<Conditions(size_t)>& conditions = {},
                                 const std::vector<Camera>& cameras = {SimulatedCamera()});

std::vector<Localization> LocalizeEach(const GroundMap& map, const std::vector<Stop>& stops);

// From the first prior alone.
std::vector<TrackUpdate> TrackAlong(const GroundMap& map, const std::vector<Stop>& stops);

double Quantile(std::vector<double> values, double share);

// Over all frames; one without a pose is infinitely far off.
struct Figures {
  double median_m = 0;
  double p95_m = 0;
  double median_yaw_deg = 0;
  double median_major_axis_m = 0;
  double fix_share = 0;
  double in_ellipse_share = 0;  // the 95% one
  // Fixes more than 0.5 m off, with the truth outside their 99.9% ellipse.
  int misleading = 0;
};

Figures Judge(const std::vector<Stop>& stops, const std::vector<Localization>& answers);
Figures Judge(const std::vector<Stop>& stops, const std::vector<TrackUpdate>& updates);
inline Figures Judge(const GroundMap& map, const std::vector<Stop>& stops) {
  return Judge(stops, LocalizeEach(map, stops));
}

}  // namespace groundlock::test
