#include "groundlock/core/io/maps/sidecars.h"

#include <yaml-cpp/yaml.h>

#include <algorithm>
#include <filesystem>
#include <vector>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_split.h"
#include "groundlock/core/io/text_file.h"

namespace groundlock {
namespace {

namespace fs = std::filesystem;

std::string Extension(const std::string& path) {
  return absl::AsciiStrToLower(fs::path(path).extension().string());
}

std::optional<std::string> FindBeside(const std::string& image,
                                      const std::vector<std::string>& extensions) {
  for (const std::string& extension : extensions) {
    for (const std::string& spelling : {extension, absl::AsciiStrToUpper(extension)}) {
      const fs::path path = fs::path(image).replace_extension(spelling);
      if (std::error_code ignored; fs::is_regular_file(path, ignored)) return path;
    }
  }
  return std::nullopt;
}

std::optional<double> Number(const YAML::Node& node) {
  return node && node.IsScalar() ? ParseNumber(node.Scalar()) : std::nullopt;
}

// C and C++ print six digits unless told otherwise, which leaves a northing good to 5 m. A short
// number, such as 0 or 100, is taken to be exact.
Rounding RoundingOfPlace(const std::vector<std::string>& coordinates) {
  Rounding worst;
  for (const std::string& text : coordinates) {
    const double step = LastDigitWorth(text);
    const double size = std::abs(ParseNumber(text).value_or(0));
    const bool exponent = text.find_first_of("eE") != std::string::npos;
    // With an exponent, zeros at the end are left off.
    const double error =
        (exponent ? std::min(step, std::pow(10, std::floor(std::log10(size)) - 5)) : step) / 2;
    if ((exponent || size >= 1e4 * step) && error > worst.error) worst = {error, text};
  }
  return worst;
}

absl::StatusOr<RosMap> ParseRosMap(const YAML::Node& root, const fs::path& folder) {
  if (!root.IsMap() || !root["image"] || !root["image"].IsScalar()) {
    return absl::InvalidArgumentError(
        "is not a ROS map_server file: it must have image, resolution and origin");
  }
  const double resolution = Number(root["resolution"]).value_or(0);
  if (resolution <= 0) {
    return absl::InvalidArgumentError("resolution must be a number of metres above 0");
  }
  const YAML::Node origin = root["origin"];
  std::vector<double> pose;
  if (origin && origin.IsSequence()) {
    for (const YAML::Node& item : origin) {
      if (const std::optional<double> value = Number(item)) pose.push_back(*value);
    }
  }
  if (pose.size() != 3 || origin.size() != 3) {
    return absl::InvalidArgumentError("origin must be three numbers: [x, y, yaw]");
  }
  bool negate = false;
  if (const YAML::Node node = root["negate"]) {
    const std::optional<double> number = Number(node);
    negate = number ? *number != 0 : node.as<bool>();
  }
  return RosMap{folder / root["image"].Scalar(),
                resolution,
                {pose[0], pose[1], pose[2]},
                negate,
                RoundingOfPlace({origin[0].Scalar(), origin[1].Scalar()})};
}

}  // namespace

bool IsRosMap(const std::string& path) {
  return Extension(path) == ".yaml" || Extension(path) == ".yml";
}

absl::StatusOr<RosMap> ReadRosMap(const std::string& path) {
  const absl::StatusOr<std::string> text = ReadText(path);
  if (!text.ok()) return text.status();
  try {
    absl::StatusOr<RosMap> map = ParseRosMap(YAML::Load(*text), fs::path(path).parent_path());
    return map.ok() ? map : InFile(path, map.status());
  } catch (const YAML::Exception& error) {
    return absl::InvalidArgumentError(
        absl::StrCat(path, ": line ", error.mark.line + 1, " is not valid YAML: ", error.msg));
  }
}

std::optional<std::string> FindWorldFile(const std::string& image) {
  const std::string extension = Extension(image);
  if (extension.size() < 3) return FindBeside(image, {".wld"});
  return FindBeside(image, {{'.', extension[1], extension.back(), 'w'}, extension + "w", ".wld"});
}

absl::StatusOr<WorldFile> ReadWorldFile(const std::string& path, int cells) {
  const absl::StatusOr<std::string> text = ReadText(path);
  if (!text.ok()) return text.status();
  std::vector<double> n;
  std::vector<std::string> words;
  for (const absl::string_view line : absl::StrSplit(*text, '\n', absl::SkipWhitespace())) {
    const std::optional<double> value = ParseNumber(line);
    if (!value) {
      return absl::InvalidArgumentError(absl::StrCat(
          path, ": '", line.substr(0, 40), "' is not a number; a world file has one on each line"));
    }
    n.push_back(*value);
    words.emplace_back(absl::StripAsciiWhitespace(line));
  }
  if (n.size() != 6) {
    return absl::InvalidArgumentError(
        absl::StrCat(path, ": has ", n.size(), " numbers; a world file has 6"));
  }
  // The last two give the centre of the first cell, not its corner.
  const Affine centres = {{n[4], n[5]}, {{n[0], n[1]}, {n[2], n[3]}}};
  WorldFile file = {{centres.At(-0.5, -0.5), centres.cell}, RoundingOfPlace({words[4], words[5]})};
  // Six decimals keep a digit or two of a cell's side in degrees, and the error adds up along a
  // row.
  const double step = LastDigitWorth(words[0]);
  if (std::abs(n[0]) < 1e-4 && step * cells / 2 > file.rounding.error) {
    file.rounding = {step * cells / 2, words[0]};
  }
  return file;
}

absl::StatusOr<Crs> ReadProjectionFile(const std::string& image) {
  const std::optional<std::string> path = FindBeside(image, {".prj"});
  if (!path) return Crs();
  const absl::StatusOr<std::string> text = ReadText(*path);
  if (!text.ok()) return text.status();
  absl::StatusOr<Crs> crs = Crs::Parse(std::string(absl::StripAsciiWhitespace(*text)));
  return crs.ok() ? crs : InFile(*path, crs.status());
}

}  // namespace groundlock
