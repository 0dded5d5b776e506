#include "groundlock/core/io/frames/frame_list.h"

#include <filesystem>
#include <map>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_replace.h"
#include "groundlock/core/io/frames/cell_values.h"
#include "groundlock/core/io/frames/frame_columns.h"
#include "groundlock/core/io/text_file.h"
#include "groundlock/core/validation/field_checks.h"

namespace groundlock {
namespace {

Mount ZeroFilled(const MountOverrides& given) {
  return {.height_m = given.height_m.value_or(0),
          .pitch_rad = Radians(given.pitch_deg.value_or(0)),
          .roll_rad = Radians(given.roll_deg.value_or(0)),
          .forward_m = given.forward_m.value_or(0),
          .left_m = given.left_m.value_or(0),
          .yaw_rad = Radians(given.yaw_deg.value_or(0))};
}

Pose ToPose(const Point& at, double yaw_deg) { return {at.x, at.y, WrapAngle(Radians(yaw_deg))}; }

// A receiver without a fix reports latitude 0 and longitude 0.
std::optional<Point> UnlessNoFix(const std::optional<Point>& degrees) {
  return degrees && degrees->x == 0 && degrees->y == 0 ? std::nullopt : degrees;
}

// Turns rows into frames. It keeps the first error, so that a row reads as a list of its fields.
class RowReader {
 public:
  RowReader(ColumnIndex index, std::filesystem::path folder, const MountOverrides& overrides,
            bool mount_optional)
      : index_(std::move(index)),
        folder_(std::move(folder)),
        overrides_(overrides),
        mount_optional_(mount_optional) {}

  absl::Status Append(const CsvRow& row, FrameList& list) {
    row_ = &row;
    Frame frame = {
        .name = Text("image"), .path = Path("image"), .mask_path = Path("mask"), .line = row.line};
    ReadMount(frame);
    frame.time_s = ReadTime();
    ReadPrior(frame);
    frame.odometry = ReadOdometry();
    if (frame.name.empty()) Fail("image is blank; name the file, or remove the row");
    list.frames.push_back(std::move(frame));
    const StatedPose& stated = list.stated.emplace_back(ReadStatedPose());
    list.truth.push_back(stated.position && stated.yaw_deg
                             ? std::optional(ToPose(*stated.position, *stated.yaw_deg))
                             : std::nullopt);
    return status_;
  }

  // One for each column that had cells which could not be used.
  void AddWarnings(std::vector<std::string>& warnings) const {
    for (const auto& [column, rows] : unused_) {
      warnings.push_back(absl::StrCat(
          rows.first, rows.count > 1 ? absl::StrCat(" (", rows.count, " such rows)") : ""));
    }
  }

 private:
  struct UnusedCells {
    std::string first;
    int count = 0;
  };

  void Fail(absl::string_view why) {
    status_.Update(absl::InvalidArgumentError(absl::StrCat("line ", row_->line, ": ", why)));
  }

  void Warn(const std::string& column, absl::string_view why) {
    UnusedCells& rows = unused_[column];
    if (rows.count++ == 0) rows.first = absl::StrCat("line ", row_->line, ": ", column, why);
  }

  std::string Text(const std::string& column) const {
    const auto found = index_.find(column);
    return found != index_.end() ? row_->cells[found->second] : "";
  }

  std::string Path(const std::string& column) const {
    const std::string name = Text(column);
    return name.empty() ? name : (folder_ / absl::StrReplaceAll(name, {{"\\", "/"}})).string();
  }

  std::optional<double> Number(const std::string& column) {
    const std::string text = Text(column);
    if (IsBlank(text)) return std::nullopt;
    const std::optional<double> value = ParseNumber(text);
    if (!value) Fail(absl::StrCat(column, " is '", text, "'; it must be a number"));
    CheckDecimalMark(column, text);
    return value;
  }

  // Beside "0.5", "1,653" may be either 1.653 or 1653.
  void CheckDecimalMark(const std::string& column, const std::string& text) {
    const size_t at = text.find_last_of(".,");
    if (at == std::string::npos) return;
    if (first_decimal_.empty()) first_decimal_ = text;
    if (text[at] == first_decimal_[first_decimal_.find_last_of(".,")]) return;
    Fail(absl::StrCat(column, " is '", text, "', but an earlier number is '", first_decimal_,
                      "'; use one decimal mark throughout, and no thousands separator"));
  }

  // For a column that the file may hold for another program's sake.
  std::optional<double> NumberIfAny(const std::string& column) {
    const std::string text = Text(column);
    const std::optional<double> value = ParseNumber(text);
    if (!value && !IsBlank(text)) {
      Warn(column, absl::StrCat(" is '", text, "', which is not a number, so it counts as blank"));
    }
    return value;
  }

  std::optional<double> ReadSigma(const std::string& column) {
    const std::optional<double> sigma = NumberIfAny(column);
    return sigma > 0 ? sigma : std::nullopt;  // loggers write 0 or -1 for "unknown"
  }

  std::optional<double> ReadTime() {
    const std::string text = Text("time_s");
    if (IsBlank(text) || ParseNumber(text)) return Number("time_s");
    const std::optional<double> time = ParseDateTime(text);
    if (!time) {
      Warn("time_s", absl::StrCat(" is '", text,
                                  "', so it counts as blank; give seconds, or a date as "
                                  "2024-05-01T10:00:00.3Z"));
    }
    return time;
  }

  std::optional<Point> ReadPosition(const PoseColumns& columns) {
    const std::optional<double> first = Number(columns[0]);
    const std::optional<double> second = Number(columns[1]);
    if (first && second) return Point{*first, *second};
    if (first || second) Warn(columns[first ? 1 : 0], " is missing, so the position is not used");
    return std::nullopt;
  }

  void ReadPrior(Frame& frame) {
    const std::optional<Point> on_map = ReadPosition(kPriorColumns);
    const std::optional<Point> on_earth = UnlessNoFix(ReadPosition(kGeoPriorColumns));
    if (on_map && on_earth) Fail("both prior_x and prior_lat are given; keep one prior");
    if (!on_map && !on_earth) return;
    const char* column = (on_map ? kPriorColumns : kGeoPriorColumns)[2];
    const std::optional<double> heading = Number(column);
    if (on_map) frame.prior = ToPose(*on_map, heading.value_or(0));
    if (on_earth) frame.geo_prior = {on_earth->x, on_earth->y, heading.value_or(0)};
    frame.prior_sigma_m = ReadSigma("prior_sigma_m");
    frame.prior_lacks_heading = !heading;
    if (!heading) Warn(column, " is missing, so a search from that prior takes in every heading");
  }

  std::optional<Pose> ReadOdometry() {
    std::vector<double> values;
    const char* missing = nullptr;
    for (const char* column : kOdometryColumns) {
      const std::optional<double> value = Number(column);
      if (value) values.push_back(*value);
      if (!value && missing == nullptr) missing = column;
    }
    if (missing == nullptr) return ToPose({values[0], values[1]}, values[2]);
    if (!values.empty()) Warn(missing, " is missing, so the odometry is not used");
    return std::nullopt;
  }

  StatedPose ReadStatedPose() {
    StatedPose stated = {.position = ReadPosition(kPoseColumns),
                         .yaw_deg = Number("yaw_deg"),
                         .heading_deg = NumberIfAny("heading_deg"),
                         .position_sigma_m = ReadSigma("position_sigma_m"),
                         .yaw_sigma_deg = ReadSigma("yaw_sigma_deg")};
    const std::optional<double> lon = NumberIfAny("lon");
    const std::optional<double> lat = NumberIfAny("lat");
    if (lon && lat) stated.lon_lat = UnlessNoFix(Point{*lon, *lat});
    if (stated.position) {
      stated.rounding = {LastDigitWorth(Text("x")), LastDigitWorth(Text("y"))};
    } else if (stated.lon_lat) {
      stated.rounding = {LastDigitWorth(Text("lon")), LastDigitWorth(Text("lat"))};
    }
    return stated;
  }

  void ReadMount(Frame& frame) {
    frame.given = overrides_;
    for (const MountColumn& column : kMountColumns) {
      std::optional<double>& value = frame.given.*column.value;
      if (value || !index_.contains(column.name)) continue;
      value = Number(column.name);
      if (value || mount_optional_) continue;
      Fail(absl::StrCat(column.name, " is blank; fill it in, or give ", column.flag));
    }
    frame.mount = ZeroFilled(frame.given);
    const absl::Status known = MountFrom(frame.given).status();
    if (!known.ok() && !mount_optional_) Fail(known.message());
  }

  ColumnIndex index_;
  std::filesystem::path folder_;
  MountOverrides overrides_;
  bool mount_optional_;
  const CsvRow* row_ = nullptr;
  std::string first_decimal_;
  std::map<std::string, UnusedCells> unused_;
  absl::Status status_;
};

absl::StatusOr<FrameList> ParseFrameList(const std::string& text,
                                         const std::filesystem::path& folder,
                                         const MountOverrides& overrides, bool mount_optional) {
  const absl::StatusOr<CsvTable> table = ParseCsv(text, "image");
  if (!table.ok()) return table.status();
  if (table->rows.empty()) return absl::InvalidArgumentError("has a header, but no frames");
  FrameList list;
  absl::StatusOr<ColumnIndex> index = IndexColumns(*table, overrides, list.warnings);
  if (!index.ok()) return index.status();
  RowReader reader(*std::move(index), folder, overrides, mount_optional);
  for (const CsvRow& row : table->rows) GROUNDLOCK_RETURN_IF_ERROR(reader.Append(row, list));
  reader.AddWarnings(list.warnings);
  return list;
}

}  // namespace

absl::StatusOr<Mount> MountFrom(const MountOverrides& overrides) {
  for (const MountColumn& column : kMountColumns) {
    if (column.required && !(overrides.*column.value)) {
      return absl::InvalidArgumentError(absl::StrCat("the camera's mount is not known: give ",
                                                     column.flag, ", or a column ", column.name));
    }
  }
  return ZeroFilled(overrides);
}

absl::StatusOr<FrameList> ReadFrameList(const std::string& path, const MountOverrides& overrides,
                                        bool mount_optional) {
  const absl::StatusOr<std::string> text = ReadText(path);
  if (!text.ok()) return text.status();
  absl::StatusOr<FrameList> list =
      ParseFrameList(*text, std::filesystem::path(path).parent_path(), overrides, mount_optional);
  if (!list.ok()) return InFile(path, list.status());
  for (std::string& warning : list->warnings) warning = absl::StrCat(path, ": ", warning);
  return list;
}

}  // namespace groundlock
