// What `groundlock generate` writes, read back: ten seconds at 12 m/s, with frames at 10 Hz.
#pragma once

#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <sstream>
#include <string>
#include <vector>

#include "absl/strings/str_split.h"
#include "groundlock/core/geometry/camera.h"

namespace groundlock_ros {

namespace gl = groundlock;

inline void Shell(const std::string& command) {
  if (std::system(command.c_str()) != 0) throw std::runtime_error("failed: " + command);
}

struct Row {
  std::string image;
  gl::Pose truth;
  gl::Pose prior;
  gl::Pose odometer;
  double latitude_deg = 0;  // of the prior
  double longitude_deg = 0;
};

class DriveFolder {
 public:
  static const DriveFolder& Get() {
    static const DriveFolder drive;
    return drive;
  }
  ~DriveFolder() { std::filesystem::remove_all(root_); }

  std::string Path(const std::string& name) const { return root_ + "/" + name; }
  std::string Read(const std::string& name) const {
    std::ifstream file(Path(name), std::ios::binary);
    return {std::istreambuf_iterator<char>(file), {}};
  }

  // Between two rows.
  gl::Pose At(gl::Pose Row::*pose, double row) const {
    const auto before = static_cast<size_t>(row);
    const gl::Pose step = gl::Between(rows.at(before).*pose, rows.at(before + 1).*pose);
    const double share = row - before;
    return gl::Compose(rows[before].*pose, {share * step.x, share * step.y, share * step.yaw});
  }

  std::vector<Row> rows;
  gl::Mount mount;
  int width = 0;
  int height = 0;
  std::vector<double> matrix;
  std::vector<double> distortion;

 private:
  DriveFolder() : root_(std::filesystem::temp_directory_path() / "groundlock_ros-XXXXXX") {
    if (mkdtemp(root_.data()) == nullptr) throw std::runtime_error("cannot make " + root_);
    Shell(GROUNDLOCK_PROGRAM " generate --length 120 --frames 100 --seed 21 --out " + root_);
    ReadRows();
    AddPlaces();
    const std::string yaml = Read("camera.yaml");
    const auto after = [&](const std::string& key) {
      return yaml.substr(yaml.find(key) + key.size());
    };
    const auto list = [&](const std::string& key) {
      const std::string rest = after(key);
      std::istringstream text(rest.substr(rest.find('[') + 1));
      std::vector<double> values;
      for (char next = ','; next == ',';) text >> values.emplace_back() >> next;
      return values;
    };
    width = std::stoi(after("image_width:"));
    height = std::stoi(after("image_height:"));
    matrix = list("camera_matrix:");
    distortion = list("distortion_coefficients:");
  }

  void ReadRows() {
    const std::vector<std::string> lines =
        absl::StrSplit(Read("queries.csv"), '\n', absl::SkipEmpty());
    const std::vector<std::string> names = absl::StrSplit(lines[0], ',');
    gl::Pose odometer;
    for (size_t i = 1; i < lines.size(); ++i) {
      const std::vector<std::string> cells = absl::StrSplit(lines[i], ',');
      const auto number = [&](const char* name) {
        return std::stod(cells.at(std::ranges::find(names, name) - names.begin()));
      };
      const auto pose = [&](const char* x, const char* y, const char* yaw) {
        return gl::Pose{number(x), number(y), gl::Radians(number(yaw))};
      };
      odometer = gl::Compose(odometer, pose("odom_forward_m", "odom_left_m", "odom_yaw_deg"));
      rows.push_back({cells[0], pose("x", "y", "yaw_deg"),
                      pose("prior_x", "prior_y", "prior_yaw_deg"), odometer});
      mount = {number("height_m"), gl::Radians(number("pitch_deg")),
               gl::Radians(number("roll_deg"))};
    }
  }

  void AddPlaces() {
    std::ofstream points(Path("priors.txt"));
    for (const Row& row : rows) points << std::fixed << row.prior.x << " " << row.prior.y << "\n";
    points.close();
    Shell("gdaltransform -s_srs EPSG:32632 -t_srs EPSG:4326 -output_xy <" + Path("priors.txt") +
          " >" + Path("places.txt"));
    std::ifstream places(Path("places.txt"));
    for (Row& row : rows) places >> row.longitude_deg >> row.latitude_deg;
  }

  std::string root_;
};

}  // namespace groundlock_ros
