#include "groundlock/core/io/frames/frame_list.h"

#include <algorithm>
#include <array>
#include <filesystem>
#include <map>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_replace.h"
#include "groundlock/core/io/csv.h"
#include "groundlock/core/io/text_file.h"
#include "groundlock/core/validation/field_checks.h"

namespace groundlock {
namespace {

struct MountColumn {
  const char* name;
  const char* flag;
  std::optional<double> MountOverrides::*value;
  bool required = false;
};
constexpr MountColumn kMountColumns[] = {
    {"height_m", "--height", &MountOverrides::height_m, true},
    {"pitch_deg", "--pitch", &MountOverrides::pitch_deg, true},
    {"roll_deg", "--roll", &MountOverrides::roll_deg},
    {"mount_forward_m", "--mount-forward", &MountOverrides::forward_m},
    {"mount_left_m", "--mount-left", &MountOverrides::left_m},
    {"mount_yaw_deg", "--mount-yaw", &MountOverrides::yaw_deg}};

// Columns that mean something only together.
using Group = std::array<std::string, 3>;
const Group kTruth = {"x", "y", "yaw_deg"};
const Group kPrior = {"prior_x", "prior_y", "prior_yaw_deg"};
const Group kGeoPrior = {"prior_lat", "prior_lon", "prior_heading_deg"};
const Group kOdometry = {"odom_forward_m", "odom_left_m", "odom_yaw_deg"};

std::vector<std::string> KnownColumns() {
  std::vector<std::string> names = {"image", "mask", "time_s"};
  for (const MountColumn& column : kMountColumns) names.emplace_back(column.name);
  for (const Group& group : {kTruth, kPrior, kGeoPrior, kOdometry}) {
    names.insert(names.end(), group.begin(), group.end());
  }
  return names;
}

// "yaw_deg" and "YawDeg" are one name.
std::string Squeezed(const std::string& name) { return absl::StrReplaceAll(name, {{"_", ""}}); }

using ColumnIndex = std::map<std::string, size_t>;

// Other columns are ignored, but not one that differs only in its unit: "roll" would leave the roll
// at 0.
absl::Status CheckUnitIsNamed(const std::string& wanted, const std::vector<std::string>& columns) {
  if (!wanted.ends_with("_deg") && !wanted.ends_with("_m")) return absl::OkStatus();
  const std::string stem = Squeezed(wanted.substr(0, wanted.rfind('_')));
  for (const std::string& column : columns) {
    for (const char* unit : {"", "degree", "rad", "radian", "metre", "meter", "cm", "mm", "ft",
                             "feet", "in", "inches"}) {
      if (Squeezed(column) != stem + unit && Squeezed(column) != stem + unit + "s") continue;
      return absl::InvalidArgumentError(
          absl::StrCat("has a column '", column, "'; name it '", wanted, "', with its values in ",
                       wanted.ends_with("_m") ? "metres" : "degrees"));
    }
  }
  return absl::OkStatus();
}

absl::StatusOr<ColumnIndex> IndexColumns(const std::vector<std::string>& columns,
                                         const MountOverrides& overrides) {
  ColumnIndex index;
  for (const std::string& name : KnownColumns()) {
    for (size_t i = 0; i < columns.size(); ++i) {
      if (Squeezed(columns[i]) == Squeezed(name) && !index.emplace(name, i).second) {
        return absl::InvalidArgumentError(
            absl::StrCat("has two columns named '", name, "'; remove one"));
      }
    }
    const bool overridden = std::ranges::any_of(kMountColumns, [&](const MountColumn& column) {
      return column.name == name && (overrides.*column.value).has_value();
    });
    if (!index.contains(name) && !overridden) {
      GROUNDLOCK_RETURN_IF_ERROR(CheckUnitIsNamed(name, columns));
    }
  }
  return index;
}

// Turns rows into frames. It keeps the first error, so that a row reads as a list of its fields.
class RowReader {
 public:
  RowReader(ColumnIndex index, std::filesystem::path folder, const MountOverrides& overrides)
      : index_(std::move(index)), folder_(std::move(folder)), overrides_(overrides) {}

  absl::Status Append(const CsvRow& row, FrameList& list) {
    row_ = &row;
    Frame frame = {.name = Text("image"),
                   .path = Path("image"),
                   .mask_path = Path("mask"),
                   .line = row.line,
                   .mount = ReadMount(),
                   .time_s = Number("time_s"),
                   .prior = ReadPose(kPrior),
                   .odometry = ReadPose(kOdometry)};
    if (const auto n = Numbers(kGeoPrior)) frame.geo_prior = {(*n)[0], (*n)[1], (*n)[2]};
    if (frame.name.empty()) Fail("image is blank; name the file, or remove the row");
    if (frame.prior && frame.geo_prior)
      Fail("both prior_x and prior_lat are given; keep one prior");
    list.frames.push_back(std::move(frame));
    list.truth.push_back(ReadPose(kTruth));
    return status_;
  }

 private:
  void Fail(absl::string_view why) {
    status_.Update(absl::InvalidArgumentError(absl::StrCat("line ", row_->line, ": ", why)));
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
    const std::string word = absl::AsciiStrToLower(text);
    for (const char* blank : {"", "na", "n/a", "#n/a", "nan", "null", "none"}) {
      if (word == blank) return std::nullopt;
    }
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

  std::optional<std::array<double, 3>> Numbers(const Group& group) {
    std::array<double, 3> values{};
    std::vector<std::string> missing;
    for (size_t i = 0; i < group.size(); ++i) {
      const std::optional<double> value = Number(group[i]);
      if (!value) missing.push_back(group[i]);
      values[i] = value.value_or(0);
    }
    if (missing.empty()) return values;
    if (missing.size() < group.size()) {
      Fail(absl::StrCat(missing[0], " is missing; give all of ", absl::StrJoin(group, ", "),
                        ", or none"));
    }
    return std::nullopt;
  }

  std::optional<Pose> ReadPose(const Group& group) {
    const std::optional<std::array<double, 3>> n = Numbers(group);
    return n ? std::optional(Pose{(*n)[0], (*n)[1], WrapAngle(Radians((*n)[2]))}) : std::nullopt;
  }

  Mount ReadMount() {
    MountOverrides values = overrides_;
    for (const MountColumn& column : kMountColumns) {
      std::optional<double>& value = values.*column.value;
      if (value || !index_.contains(column.name)) continue;
      value = Number(column.name);
      if (!value) Fail(absl::StrCat(column.name, " is blank; fill it in, or give ", column.flag));
    }
    const absl::StatusOr<Mount> mount = MountFrom(values);
    if (!mount.ok()) Fail(mount.status().message());
    return mount.value_or(Mount());
  }

  ColumnIndex index_;
  std::filesystem::path folder_;
  MountOverrides overrides_;
  const CsvRow* row_ = nullptr;
  std::string first_decimal_;
  absl::Status status_;
};

absl::StatusOr<FrameList> ParseFrameList(const std::string& text,
                                         const std::filesystem::path& folder,
                                         const MountOverrides& overrides) {
  const absl::StatusOr<CsvTable> table = ParseCsv(text, "image");
  if (!table.ok()) return table.status();
  if (table->rows.empty()) return absl::InvalidArgumentError("has a header, but no frames");
  absl::StatusOr<ColumnIndex> index = IndexColumns(table->columns, overrides);
  if (!index.ok()) return index.status();
  RowReader reader(*std::move(index), folder, overrides);
  FrameList list;
  for (const CsvRow& row : table->rows) GROUNDLOCK_RETURN_IF_ERROR(reader.Append(row, list));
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
  return Mount{.height_m = overrides.height_m.value_or(0),
               .pitch_rad = Radians(overrides.pitch_deg.value_or(0)),
               .roll_rad = Radians(overrides.roll_deg.value_or(0)),
               .forward_m = overrides.forward_m.value_or(0),
               .left_m = overrides.left_m.value_or(0),
               .yaw_rad = Radians(overrides.yaw_deg.value_or(0))};
}

absl::StatusOr<FrameList> ReadFrameList(const std::string& path, const MountOverrides& overrides) {
  const absl::StatusOr<std::string> text = ReadText(path);
  if (!text.ok()) return text.status();
  absl::StatusOr<FrameList> list =
      ParseFrameList(*text, std::filesystem::path(path).parent_path(), overrides);
  if (!list.ok()) return InFile(path, list.status());
  return list;
}

}  // namespace groundlock
