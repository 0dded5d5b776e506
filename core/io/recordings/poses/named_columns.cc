#include "groundlock/core/io/recordings/poses/named_columns.h"

#include <algorithm>
#include <vector>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_split.h"

namespace groundlock {
namespace {

// Letters and digits alone, without a unit in brackets: "p_RS_R_x [m]" is "prsrx".
std::vector<std::string> PlainNames(const std::string& header) {
  const bool spaced = header.find_first_of(",;\t") == std::string::npos;
  std::vector<std::string> names;
  for (const absl::string_view cell :
       absl::StrSplit(header, absl::ByAnyChar(spaced ? " " : ",;\t"))) {
    std::string name(cell.substr(0, cell.find_first_of("[(")));
    std::erase_if(name, [](char c) { return !absl::ascii_isalnum(c); });
    if (!name.empty() || !spaced) names.push_back(name);
  }
  return names;
}

bool NamesTime(const std::string& name) {
  return name == "t" || name == "sec" || name == "seconds" || absl::StartsWith(name, "time") ||
         absl::EndsWith(name, "stamp");
}

// `stems` are what may stand before the axis's letter.
bool NamesPart(const std::string& name, char axis, const std::vector<std::string>& stems) {
  return std::ranges::any_of(stems, [&](const std::string& stem) {
    return stem.size() > 5 ? absl::EndsWith(name, stem + axis)
                           : name == stem + axis || name == stem + axis + 'm';
  });
}

}  // namespace

std::optional<PoseColumnOrder> FindPoseColumns(const std::string& header) {
  const std::vector<std::string> names = PlainNames(header);
  const std::vector<std::string> position = {"",     "t",        "p",          "pos",
                                             "prsr", "position", "translation"};
  const std::vector<std::string> rotation = {"q",          "qrs",         "quat",    "rot",
                                             "quaternion", "orientation", "rotation"};
  PoseColumnOrder order;
  for (size_t i = 0; i < order.size(); ++i) {
    const auto matches = [&](const std::string& name) {
      return i == 0 ? NamesTime(name)
                    : NamesPart(name, "xyzxyzw"[i - 1], i < 4 ? position : rotation);
    };
    order[i] = std::ranges::find_if(names, matches) - names.begin();
    if (order[i] == names.size()) return std::nullopt;
  }
  // ROS's tools put the time of recording first, and the header's stamp after it.
  const auto stamp = std::ranges::find(names, "fieldheaderstamp");
  if (stamp != names.end()) order[0] = stamp - names.begin();
  return order;
}

}  // namespace groundlock
