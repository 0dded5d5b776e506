// Drives to localize, real and generated.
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
  std::optional<double> time_s;
  std::optional<GnssFix> gnss;
};

// What happens to each frame before it is tiled.
struct Alterations {
  std::function<void(Image&)> image;
  std::function<void(Mount&)> mount;
};

// `name` is a folder of data/drives, and a path is relative to data/. These throw when a file
// cannot be read.
GroundMap RealMap(const std::string& name);  // its map.tif, or what `map build` makes of its survey
GroundMap LidarMap(const std::string& name);
GroundMap MapAt(const std::string& path);
std::vector<Stop> RealDrive(const std::string& name, const Alterations& alter = {});
// Another list of frames from the camera of `name`.
std::vector<Stop> DriveAt(const std::string& name, const std::string& path,
                          const Alterations& alter = {});

// A map from `frames` as they are, each shown by the image of the same index.
GroundMap MapFrom(const std::vector<SurveyFrame>& frames, const std::vector<SurveyImage>& images);

Camera RearCamera();

// One view for each camera at each step, under the conditions that `conditions` gives for its
// index. `knock` changes each camera without its tiler knowing.
std::vector<Stop> GeneratedDrive(const Road& road, const std::vector<DriveStep>& steps,
                                 const std::function<Conditions(size_t)>& conditions = {},
                                 const std::vector<Camera>& cameras = {SimulatedCamera()},
                                 const std::function<void(Camera&)>& knock = {});

std::vector<Localization> LocalizeEach(const GroundMap& map, const std::vector<Stop>& stops);

// From the first prior alone. With `frame_s`, the track is told that time in place of odometry.
std::vector<TrackUpdate> TrackAlong(const GroundMap& map, const std::vector<Stop>& stops,
                                    std::optional<double> frame_s = std::nullopt);

}  // namespace groundlock::test
