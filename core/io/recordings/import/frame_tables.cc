#include "groundlock/core/io/recordings/import/frame_tables.h"

#include <fstream>
#include <set>

#include "absl/strings/str_format.h"
#include "groundlock/core/io/frames/frame_columns.h"

namespace groundlock {
namespace {

struct Cell {
  std::string column;
  std::string text;
};

std::string Number(std::optional<double> value, int decimals) {
  if (!value) return "";
  const bool rounds_to_zero = std::abs(*value) < 0.5 * std::pow(10, -decimals);
  return absl::StrFormat("%.*f", decimals, rounds_to_zero ? 0 : *value);
}

std::optional<double> InDegrees(std::optional<double> radians) {
  return radians ? std::optional(Degrees(*radians)) : std::nullopt;
}

// Makes each row's cells, given the rows in order.
class RowMaker {
 public:
  RowMaker(FrameTable table, const Recording& recording) : table_(table), recording_(recording) {}

  std::vector<Cell> Next(const ImportedFrame& frame) {
    cells_ = {{"image", frame.Image()},
              {"time_s", recording_.untimed ? "" : SecondsText(frame.time)}};
    if (table_ == FrameTable::kSurvey && frame.pose) AddPose("", *frame.pose);
    for (const MountColumn& column : kMountColumns) {
      cells_.push_back({column.name, Number(recording_.mount.*column.value, 4)});
    }
    if (table_ == FrameTable::kSurvey && frame.pose) {
      cells_.push_back({"position_sigma_m", Number(frame.pose->position_sigma_m, 4)});
      cells_.push_back({"yaw_sigma_deg", Number(InDegrees(frame.pose->yaw_sigma_rad), 4)});
    }
    if (table_ == FrameTable::kQueries && frame.pose) {
      AddPose("prior_", *frame.pose);
      cells_.push_back({"prior_sigma_m", Number(frame.pose->position_sigma_m, 4)});
    }
    if (table_ == FrameTable::kQueries && recording_.odometry) AddOdometry(frame);
    before_ = frame;
    return cells_;
  }

 private:
  void AddPose(const std::string& prefix, const VehiclePose& pose) {
    std::optional<double> angle = InDegrees(pose.yaw);
    if (!recording_.poses->geographic) {
      cells_.push_back({prefix + "x", Number(pose.position.x, 4)});
      cells_.push_back({prefix + "y", Number(pose.position.y, 4)});
      cells_.push_back({prefix + "yaw_deg", Number(angle, 4)});
      return;
    }
    if (angle) angle = std::fmod(450 - *angle, 360);
    cells_.push_back({prefix + "lat", Number(pose.position.y, 9)});
    cells_.push_back({prefix + "lon", Number(pose.position.x, 9)});
    cells_.push_back({prefix + "heading_deg", Number(angle, 4)});
  }

  void AddOdometry(const ImportedFrame& frame) {
    const std::optional<Pose> from = before_.value_or(frame).odometer;
    const bool known = from && frame.odometer;
    const Pose motion = known ? Between(*from, *frame.odometer) : Pose();
    const std::array values = {motion.x, motion.y, Degrees(motion.yaw)};
    for (size_t i = 0; i < values.size(); ++i) {
      cells_.push_back({kOdometryColumns[i], known ? Number(values[i], 4) : ""});
    }
  }

  FrameTable table_;
  const Recording& recording_;
  std::vector<Cell> cells_;
  std::optional<ImportedFrame> before_;
};

}  // namespace

std::string ImportedFrame::Image() const {
  return absl::StrFormat("images/%06d.%s", number, jpeg ? "jpg" : "png");
}

absl::Status WriteFrameTable(const std::string& path, FrameTable table, const Recording& recording,
                             const TimeSeries<ImportedFrame>& frames) {
  // A heading's column stays even when it is empty, as part of its pose.
  std::set<std::string> used = {"yaw_deg", "heading_deg", "prior_yaw_deg", "prior_heading_deg"};
  RowMaker trial(table, recording);
  frames.ForEach([&](const ImportedFrame& frame) {
    for (const Cell& cell : trial.Next(frame)) {
      if (!cell.text.empty()) used.insert(cell.column);
    }
  });

  std::ofstream out(path);
  const auto write = [&](const std::vector<Cell>& cells, std::string Cell::*part) {
    for (const Cell& cell : cells) {
      if (used.contains(cell.column)) out << (&cell == cells.data() ? "" : ",") << cell.*part;
    }
    out << '\n';
  };
  RowMaker rows(table, recording);
  frames.ForEach([&](const ImportedFrame& frame) {
    const std::vector<Cell> cells = rows.Next(frame);
    if (frame.time == frames.span().first) write(cells, &Cell::column);
    write(cells, &Cell::text);
  });
  out.close();
  return out ? frames.status()
             : absl::DataLossError(path + ": cannot be written; is the disk full?");
}

}  // namespace groundlock
