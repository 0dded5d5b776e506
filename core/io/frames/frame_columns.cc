#include "groundlock/core/io/frames/frame_columns.h"

#include <algorithm>
#include <numeric>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_replace.h"
#include "absl/strings/str_split.h"
#include "groundlock/core/io/text_file.h"
#include "groundlock/core/validation/field_checks.h"

namespace groundlock {
namespace {

using Names = std::vector<std::string>;

// Loggers write columns of these names for their own ends, so none is a reason to refuse a file.
const std::vector<Names> kReceiverColumns = {
    {"lat", "latitude", "lat_deg", "latitude_deg"},
    {"lon", "longitude", "lon_deg", "longitude_deg", "lng", "long"},
    {"heading_deg", "heading_degrees"},
    {"position_sigma_m"},
    {"yaw_sigma_deg", "heading_sigma_deg"}};

Names OwnColumns() {
  Names names = {"image", "mask", "time_s", "prior_sigma_m"};
  for (const MountColumn& column : kMountColumns) names.emplace_back(column.name);
  for (const PoseColumns& pose :
       {kPoseColumns, kPriorColumns, kGeoPriorColumns, kOdometryColumns}) {
    names.insert(names.end(), pose.begin(), pose.end());
  }
  return names;
}

// "yaw_deg" and "YawDeg" are one name.
std::string Squeezed(const std::string& name) { return absl::StrReplaceAll(name, {{"_", ""}}); }

std::vector<size_t> Find(const Names& columns, const std::string& name) {
  std::vector<size_t> found;
  for (size_t i = 0; i < columns.size(); ++i) {
    if (Squeezed(columns[i]) == Squeezed(name)) found.push_back(i);
  }
  return found;
}

bool IsOverridden(const std::string& name, const MountOverrides& overrides) {
  return std::ranges::any_of(kMountColumns, [&](const MountColumn& column) {
    return column.name == name && (overrides.*column.value).has_value();
  });
}

// Other columns are ignored, but not one that differs only in its unit: "roll" would leave the roll
// at 0.
absl::Status CheckUnitIsNamed(const std::string& wanted, const Names& columns) {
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

// The API calls the lever arm forward_m and left_m. So might a log of odometry, but that changes
// from row to row.
void FindLeverArm(const CsvTable& table, const MountOverrides& overrides, ColumnIndex& index,
                  Names& warnings) {
  for (const std::string name : {"forward_m", "left_m"}) {
    const std::string full = "mount_" + name;
    const std::vector<size_t> found = Find(table.columns, name);
    if (found.size() != 1 || index.contains(full) || IsOverridden(full, overrides)) continue;
    const std::string& first = table.rows[0].cells[found[0]];
    const auto same = [&](const CsvRow& row) { return row.cells[found[0]] == first; };
    if (!ParseNumber(first) || !std::ranges::all_of(table.rows, same)) continue;
    index[full] = found[0];
    warnings.push_back(absl::StrCat("the column '", name, "' is read as '", full,
                                    "', the camera's offset from the vehicle's origin; give it "
                                    "that name, or another if it means something else"));
  }
}

// What is left of a name without its unit and the words that only say "of the camera".
std::string Gist(const std::string& name) {
  static const std::map<std::string, std::string> kMeanings = {{"mount", ""},
                                                               {"camera", ""},
                                                               {"cam", ""},
                                                               {"lever", ""},
                                                               {"arm", ""},
                                                               {"offset", ""},
                                                               {"m", ""},
                                                               {"cm", ""},
                                                               {"mm", ""},
                                                               {"ft", ""},
                                                               {"deg", ""},
                                                               {"degrees", ""},
                                                               {"rad", ""},
                                                               {"s", ""},
                                                               {"ms", ""},
                                                               {"ns", ""},
                                                               {"odometry", "odom"},
                                                               {"fwd", "forward"},
                                                               {"latitude", "lat"},
                                                               {"longitude", "lon"},
                                                               {"stamp", "time"},
                                                               {"timestamp", "time"},
                                                               {"tilt", "pitch"},
                                                               {"course", "heading"},
                                                               {"easting", "x"},
                                                               {"northing", "y"},
                                                               {"gps", "prior"},
                                                               {"gnss", "prior"}};
  std::string gist;
  for (const std::string& word : Names(absl::StrSplit(name, '_'))) {
    const auto found = kMeanings.find(word);
    gist += found != kMeanings.end() ? found->second : word;
  }
  return gist;
}

size_t EditDistance(const std::string& a, const std::string& b) {
  std::vector<size_t> row(b.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  for (const char letter : a) {
    size_t diagonal = row[0]++;
    for (size_t j = 1; j < row.size(); ++j) {
      const size_t replaced = diagonal + (letter == b[j - 1] ? 0 : 1);
      diagonal = row[j];
      row[j] = std::min({replaced, row[j] + 1, row[j - 1] + 1});
    }
  }
  return row.back();
}

// Empty when `column` is like none of the `missing` names.
std::string NearMiss(const std::string& column, const Names& missing) {
  std::string gist = Gist(column);
  if (gist != column && (gist == "x" || gist == "y") && !column.ends_with("ing") &&
      column.front() != gist.front()) {
    gist = gist == "x" ? "forward" : "left";  // as in "lever_arm_x"
  }
  std::string nearest;
  size_t least = gist.size() < 5 ? 1 : 3;
  for (const std::string& name : missing) {
    if (const size_t distance = EditDistance(gist, Gist(name)); distance < least) {
      std::tie(least, nearest) = std::tie(distance, name);
    }
  }
  return nearest;
}

void NameUnread(const Names& columns, const ColumnIndex& index, const Names& missing,
                Names& warnings) {
  Names unread;
  for (size_t i = 0; i < columns.size(); ++i) {
    const auto here = [i](const auto& entry) { return entry.second == i; };
    if (columns[i].empty() || std::ranges::any_of(index, here)) continue;
    const std::string meant = NearMiss(columns[i], missing);
    unread.push_back(absl::StrCat("'", columns[i], "'",
                                  meant.empty() ? "" : " (did you mean '" + meant + "'?)"));
  }
  if (unread.empty()) return;
  warnings.push_back("these columns are not read: " + absl::StrJoin(unread, ", "));
}

}  // namespace

absl::StatusOr<ColumnIndex> IndexColumns(const CsvTable& table, const MountOverrides& overrides,
                                         Names& warnings) {
  ColumnIndex index;
  Names missing;
  for (const std::string& name : OwnColumns()) {
    const std::vector<size_t> found = Find(table.columns, name);
    if (found.size() > 1) {
      return absl::InvalidArgumentError(
          absl::StrCat("has two columns named '", name, "'; remove one"));
    }
    if (!found.empty()) {
      index[name] = found[0];
    } else if (!IsOverridden(name, overrides)) {
      GROUNDLOCK_RETURN_IF_ERROR(CheckUnitIsNamed(name, table.columns));
      missing.push_back(name);
    }
  }
  for (const Names& spellings : kReceiverColumns) {
    for (const std::string& spelling : spellings) {
      for (const size_t at : Find(table.columns, spelling)) index.emplace(spellings[0], at);
    }
    if (!index.contains(spellings[0])) missing.push_back(spellings[0]);
  }
  FindLeverArm(table, overrides, index, warnings);
  NameUnread(table.columns, index, missing, warnings);
  return index;
}

}  // namespace groundlock
