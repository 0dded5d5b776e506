#include "groundlock/core/io/calibrations/calibration_fields.h"

#include <yaml-cpp/yaml.h>

#include <algorithm>
#include <opencv2/core.hpp>
#include <set>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_replace.h"
#include "absl/strings/str_split.h"
#include "absl/strings/strip.h"

namespace groundlock {
namespace {

using Words = std::vector<std::string>;

// Deeper than any of the formats, and an end to a YAML alias that holds itself.
constexpr int kMaxDepth = 3;

Words Split(absl::string_view text) {
  return absl::StrSplit(text, absl::ByAnyChar(" \t\n"), absl::SkipEmpty());
}

std::string Key(absl::string_view name) {
  std::string key = absl::AsciiStrToLower(name);
  std::erase_if(key, [](char c) { return !absl::ascii_isalnum(c); });
  return key;
}

class Collector {
 public:
  // KITTI's "K_02" and "P2", and OpenCV's stereo "M1", carry their camera's name at their end.
  void Add(std::string camera, absl::string_view name, const Words& words) {
    // ORB-SLAM has "Camera.fx" for its one camera or for all, and "Camera1.fx" for one of two.
    if (const size_t dot = name.find('.'); camera.empty() && dot != absl::string_view::npos &&
                                           absl::StartsWithIgnoreCase(name, "camera")) {
      const std::string owner(name.substr(0, dot));
      name.remove_prefix(dot + 1);
      if (Key(owner) != "camera") camera = owner;
      if (!camera.empty()) numbered_.insert(camera);
    }
    std::string key = Key(name);
    const size_t stem = key.find_last_not_of("0123456789") + 1;
    if (camera.empty() && stem < key.size() && words.size() > 1) {
      camera = key.substr(stem);
      key.resize(stem);
    }
    auto entry = std::ranges::find(cameras_, camera, &CameraFields::name);
    if (entry == cameras_.end()) entry = cameras_.insert(entry, {camera});
    const auto [field, added] = entry->fields.emplace(key, words);
    if (!added && field->second != words) {
      status_.Update(absl::InvalidArgumentError(
          absl::StrCat("gives '", name, "' twice, with different values; keep one")));
    }
  }

  absl::StatusOr<std::vector<CameraFields>> Result() const {
    if (!status_.ok()) return status_;
    std::vector<CameraFields> cameras = cameras_;
    const auto shared = std::ranges::find(cameras_, "", &CameraFields::name);
    for (CameraFields& camera : cameras) {
      if (shared == cameras_.end() || !numbered_.contains(camera.name)) continue;
      camera.fields.insert(shared->fields.begin(), shared->fields.end());
    }
    return cameras;
  }

 private:
  std::vector<CameraFields> cameras_;
  std::set<std::string> numbered_;
  absl::Status status_;
};

void Flatten(const YAML::Node& node, int depth, Words& words) {
  if (node.IsScalar()) {
    for (std::string& word : Split(node.Scalar())) words.push_back(std::move(word));
  } else if (node.IsSequence() && depth < 2) {
    for (const YAML::Node& item : node) Flatten(item, depth + 1, words);
  }
}

void CollectYaml(const YAML::Node& node, const std::string& camera, int depth, Collector& out) {
  if (!node.IsMap() || depth >= kMaxDepth) return;
  for (const auto& entry : node) {
    const std::string& name = entry.first.Scalar();
    const YAML::Node& value = entry.second;
    if (value.IsMap() && !value["data"]) {
      // camodocal sorts one camera's terms into groups.
      const bool group = Key(name) == "projectionparameters" || Key(name) == "distortionparameters";
      CollectYaml(value, group ? camera : name, depth + 1, out);
      continue;
    }
    Words words;
    Flatten(value.IsMap() ? value["data"] : value, 0, words);
    out.Add(camera, name, words);
  }
}

// KITTI's "key: numbers" lines are YAML too, but for a few that lack the colon.
std::string AsYaml(const std::string& text) {
  const bool kitti = absl::StartsWith(absl::StripLeadingAsciiWhitespace(text), "P0:");
  std::string yaml;
  for (const absl::string_view line : absl::StrSplit(text, '\n')) {
    // OpenCV's "%YAML:1.0" is no valid directive.
    const bool skip = absl::StartsWith(line, "%YAML") || (kitti && !absl::StrContains(line, ':'));
    absl::StrAppend(&yaml, skip ? "" : line, "\n");
  }
  return absl::StrReplaceAll(yaml,
                             {{"\t", "    "}});  // editors indent with tabs, which YAML forbids
}

YAML::Node AsYaml(const cv::FileNode& node) {
  YAML::Node yaml;
  if (node.isMap()) {
    for (const cv::FileNode& child : node) yaml.force_insert(child.name(), AsYaml(child));
  } else if (node.isSeq()) {
    for (const cv::FileNode& child : node) yaml.push_back(AsYaml(child));
  } else {
    yaml = node.isString() ? node.string() : absl::StrFormat("%.17g", node.real());
  }
  return yaml;
}

YAML::Node LoadXml(const std::string& text) {
  // The declaration may name an encoding that the text no longer has.
  const size_t root = std::min(text.find("<opencv_storage"), text.size());
  const cv::FileStorage storage("<?xml version=\"1.0\"?>\n" + text.substr(root) + "\n",
                                cv::FileStorage::READ | cv::FileStorage::MEMORY);
  return AsYaml(storage.root());
}

// ost.txt has "[section]" lines, and labels that are followed by lines of numbers. Each camera's
// section comes after an "[image]" section that gives its size.
void CollectOst(const std::string& text, Collector& out) {
  std::vector<std::pair<std::string, Words>> labels;
  std::string section;
  const auto end_section = [&] {
    if (Key(section) == "image") return;
    for (const auto& [label, words] : labels) out.Add(section, label, words);
    labels.clear();
  };
  for (absl::string_view line : absl::StrSplit(text, '\n', absl::SkipWhitespace())) {
    line = absl::StripAsciiWhitespace(line.substr(0, line.find_first_of("#;")));
    if (line.empty()) continue;
    if (line.front() == '[') {
      end_section();
      section = absl::StrCat(absl::StripSuffix(line.substr(1), "]"));
    } else if (absl::ascii_isalpha(line.front())) {
      // The numbers may start on the label's own line.
      const size_t end = std::min(line.find_first_of("0123456789+-."), line.size());
      labels.emplace_back(line.substr(0, end), Split(line.substr(end)));
    } else if (!labels.empty()) {
      for (std::string& word : Split(line)) labels.back().second.push_back(std::move(word));
    }
  }
  end_section();
}

}  // namespace

absl::StatusOr<std::vector<CameraFields>> ParseCalibrationFields(const std::string& text) {
  Collector collector;
  try {
    if (absl::StartsWith(absl::StripLeadingAsciiWhitespace(text), "<")) {
      CollectYaml(LoadXml(text), "", 0, collector);
    } else if (absl::StrContains(absl::AsciiStrToLower(text), "[image]")) {
      CollectOst(text, collector);
    } else {
      CollectYaml(YAML::Load(AsYaml(text)), "", 0, collector);
    }
  } catch (const YAML::Exception& error) {
    return absl::InvalidArgumentError(
        absl::StrCat("line ", error.mark.line + 1, " is not valid YAML: ", error.msg));
  } catch (const cv::Exception& error) {
    // For a syntax error, OpenCV puts the description where the function's name belongs.
    return absl::InvalidArgumentError(
        absl::StrCat("is not XML as OpenCV's FileStorage writes it: ", error.func));
  }
  return collector.Result();
}

}  // namespace groundlock
