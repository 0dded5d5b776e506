#include "groundlock/core/io/calibrations/calibration.h"

#include <algorithm>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"
#include "groundlock/core/io/atomic_file.h"
#include "groundlock/core/io/calibrations/calibration_fields.h"
#include "groundlock/core/io/calibrations/named_terms.h"
#include "groundlock/core/io/text_file.h"
#include "groundlock/core/validation/field_checks.h"

namespace groundlock {
namespace {

// A quantity, and the keys under which the formats keep it.
struct Quantity {
  const char* name;
  std::vector<std::string> keys;
};
const Quantity kMatrix = {"the camera matrix",
                          {"cameramatrix", "k", "m", "intrinsics", "intrinsicmatrix", "mtx"}};
const Quantity kProjection = {"the projection matrix",
                              {"projectionmatrix", "projection", "prect", "p"}};
const Quantity kDistortion = {
    "the distortion",
    {"distortioncoefficients", "distortioncoeffs", "distcoeffs", "distortion", "dist", "d"}};
const Quantity kSize = {"the image size", {"resolution", "imagesize", "s"}};
const Quantity kRectifiedSize = {"the rectified image size", {"srect"}};
const Quantity kWidth = {"the image width", {"imagewidth", "width"}};
const Quantity kHeight = {"the image height", {"imageheight", "height"}};

constexpr double kMaxSkew = 1;  // pixels at 45 degrees off the axis

const std::vector<std::string>* Find(const CameraFields& camera, const Quantity& quantity) {
  for (const std::string& key : quantity.keys) {
    if (const auto at = camera.fields.find(key); at != camera.fields.end()) return &at->second;
  }
  return nullptr;
}

std::string Word(const CameraFields& camera, const std::string& key) {
  const auto* words = Find(camera, {"", {key}});
  return words != nullptr ? absl::AsciiStrToLower(absl::StrJoin(*words, " ")) : "";
}

// Appends to `numbers`; nothing when the camera lacks the quantity.
absl::Status Read(const CameraFields& camera, const Quantity& quantity,
                  std::vector<double>& numbers) {
  const auto* words = Find(camera, quantity);
  if (words == nullptr) return absl::OkStatus();
  for (const std::string& word : *words) {
    const std::optional<double> number = ParseNumber(word);
    if (!number) {
      return absl::InvalidArgumentError(
          absl::StrCat(quantity.name, " holds '", word, "', which is not a number"));
    }
    numbers.push_back(*number);
  }
  return absl::OkStatus();
}

absl::Status ReadSize(const CameraFields& camera, bool rectified, Intrinsics& out) {
  std::vector<double> size;
  if (rectified) GROUNDLOCK_RETURN_IF_ERROR(Read(camera, kRectifiedSize, size));
  if (size.empty()) GROUNDLOCK_RETURN_IF_ERROR(Read(camera, kSize, size));
  if (size.empty()) {
    GROUNDLOCK_RETURN_IF_ERROR(Read(camera, kWidth, size));
    GROUNDLOCK_RETURN_IF_ERROR(Read(camera, kHeight, size));
  }
  if (size.empty()) return absl::OkStatus();
  const auto whole = [](double n) { return n >= 1 && n <= 1e6 && n == std::floor(n); };
  if (size.size() != 2 || !std::ranges::all_of(size, whole)) {
    return absl::InvalidArgumentError(absl::StrCat("the image size is ", absl::StrJoin(size, " x "),
                                                   "; it must be a width and a height in pixels"));
  }
  out.width = static_cast<int>(size[0]);
  out.height = static_cast<int>(size[1]);
  return absl::OkStatus();
}

absl::Status ReadPinhole(const CameraFields& camera, const Quantity& quantity, Intrinsics& out) {
  if (const std::string model = Word(camera, "cameramodel"); !model.empty() && model != "pinhole") {
    return absl::UnimplementedError(
        absl::StrCat("the camera model '", model,
                     "' is not supported; calibrate again as pinhole-radtan or pinhole-equi"));
  }
  std::vector<double> m;
  GROUNDLOCK_RETURN_IF_ERROR(Read(camera, quantity, m));
  const size_t cols = &quantity == &kProjection ? 4 : 3;
  if (cols == 3 && m.size() == 4) m = {m[0], 0, m[2], 0, m[1], m[3], 0, 0, 1};  // Kalibr's list
  if (m.size() != 3 * cols) {
    return absl::InvalidArgumentError(
        absl::StrCat(quantity.name, " has ", m.size(), " numbers; it must have ", 3 * cols));
  }
  if (std::abs(m[1]) > kMaxSkew || m[cols] != 0 || m[2 * cols] != 0 || m[2 * cols + 1] != 0 ||
      m[2 * cols + 2] != 1) {
    return absl::InvalidArgumentError(absl::StrCat(
        quantity.name, " is [", absl::StrJoin(m, " "),
        "]; its rows must begin fx 0 cx, 0 fy cy and 0 0 1 (transpose one from MATLAB)"));
  }
  out.fx = m[0];
  out.cx = m[2];
  out.fy = m[cols + 1];
  out.cy = m[cols + 2];
  return absl::OkStatus();
}

absl::StatusOr<std::optional<Lens>> NamedLens(const CameraFields& camera) {
  const std::string model = Word(camera, "distortionmodel");
  const std::string fisheye = Word(camera, "fisheyemodel");  // from OpenCV's calibration sample
  if (model == "equidistant" || model == "equi" || model == "fisheye" || fisheye == "1") {
    return Lens::kFisheye;
  }
  if (model == "plumb_bob" || model == "rational_polynomial" || model == "radtan" ||
      model == "radial-tangential" || model == "none" || fisheye == "0") {
    return Lens::kRadialTangential;
  }
  if (model.empty()) return std::nullopt;
  return absl::UnimplementedError(
      absl::StrCat("the distortion model is '", model,
                   "'; calibrate again as plumb_bob, rational_polynomial, radtan or equidistant"));
}

absl::Status ReadLens(const CameraFields& camera, std::optional<Lens> chosen, Intrinsics& out) {
  const absl::StatusOr<std::optional<Lens>> named = NamedLens(camera);
  if (!named.ok()) return named.status();
  if (*named && chosen && *named != chosen) {
    return absl::InvalidArgumentError(
        "names another lens model than --lens does; leave --lens out");
  }
  if (Find(camera, kDistortion) == nullptr && Word(camera, "distortionmodel") != "none") {
    return absl::InvalidArgumentError(
        "has no distortion_coefficients; add them, or give --rectified if the images have no "
        "distortion");
  }
  std::vector<double>& k = out.distortion;
  GROUNDLOCK_RETURN_IF_ERROR(Read(camera, kDistortion, k));
  const std::optional<Lens> lens = *named ? *named : chosen;
  if (!lens && k.size() == 4) {
    return absl::FailedPreconditionError(
        "has four distortion coefficients and names no model, so they may be a fisheye's k1 k2 k3 "
        "k4 or an ordinary lens's k1 k2 p1 p2; give --lens fisheye or --lens radtan");
  }
  out.lens = lens.value_or(Lens::kRadialTangential);
  // Tools pad the list with zeros for terms that they did not fit.
  const size_t most = out.lens == Lens::kFisheye ? 4 : 8;
  while (k.size() > most && k.back() == 0) k.pop_back();
  if (k.size() <= most) return absl::OkStatus();
  return absl::UnimplementedError(
      absl::StrCat("has ", k.size(), " distortion coefficients, and this lens model takes ", most,
                   "; check the model, or calibrate again without thin-prism and tilt terms"));
}

absl::StatusOr<Intrinsics> Interpret(const CameraFields& camera,
                                     const CalibrationOptions& options) {
  const bool projected = Find(camera, kProjection) != nullptr &&
                         (options.rectified || Find(camera, kMatrix) == nullptr);
  Intrinsics out;
  GROUNDLOCK_RETURN_IF_ERROR(ReadSize(camera, projected, out));
  GROUNDLOCK_RETURN_IF_ERROR(ReadPinhole(camera, projected ? kProjection : kMatrix, out));
  if (!projected && !options.rectified) {
    GROUNDLOCK_RETURN_IF_ERROR(ReadLens(camera, options.lens, out));
  }
  GROUNDLOCK_RETURN_IF_ERROR(Validate(out));
  return out;
}

// "2" also names "02" and "cam2".
bool IsCalled(const CameraFields& camera, const std::string& name) {
  const auto number = [](const std::string& text) {
    int value = -1;
    return absl::SimpleAtoi(text.substr(text.find_last_not_of("0123456789") + 1), &value) ? value
                                                                                          : -1;
  };
  return absl::EqualsIgnoreCase(camera.name, name) ||
         absl::EqualsIgnoreCase(Word(camera, "cameraname"), name) ||
         (number(name) >= 0 && number(name) == number(camera.name));
}

absl::StatusOr<Intrinsics> Choose(std::vector<CameraFields> cameras,
                                  const CalibrationOptions& options) {
  absl::Status unusable;
  for (CameraFields& camera : cameras) {
    if (Find(camera, kMatrix) == nullptr) unusable.Update(GatherNamedTerms(camera));
  }
  // A projection matrix beside a distortion is what is left of a damaged file.
  std::erase_if(cameras, [](const CameraFields& camera) {
    return Find(camera, kMatrix) == nullptr &&
           (Find(camera, kProjection) == nullptr || Find(camera, kDistortion) != nullptr);
  });
  if (cameras.empty()) {
    GROUNDLOCK_RETURN_IF_ERROR(unusable);
    return absl::InvalidArgumentError(
        "has no camera matrix; give ROS camera_info YAML or ost.txt, OpenCV YAML or XML, a Kalibr "
        "camchain, or a KITTI, VINS or ORB-SLAM calibration");
  }
  const std::string names = absl::StrJoin(cameras, ", ", [](std::string* out, const auto& camera) {
    *out += camera.name.empty() ? "one with no name" : camera.name;
  });
  if (!options.camera_name.empty()) {
    const auto exact = std::ranges::find(cameras, options.camera_name, &CameraFields::name);
    if (exact != cameras.end()) return Interpret(*exact, options);
    std::erase_if(cameras,
                  [&](const auto& camera) { return !IsCalled(camera, options.camera_name); });
    if (cameras.empty()) {
      return absl::NotFoundError(
          absl::StrCat("has no camera '", options.camera_name, "'; it has ", names));
    }
  }
  absl::StatusOr<Intrinsics> first = Interpret(cameras[0], options);
  const auto agrees = [&](const CameraFields& other) { return Interpret(other, options) == first; };
  if (std::ranges::all_of(cameras, agrees)) return first;
  return absl::FailedPreconditionError(
      absl::StrCat("has several cameras (", names, "); choose one with --camera-name"));
}

// Nothing in an image says whether it is rectified, and the wrong reading gives confident fixes in
// the wrong place.
std::optional<std::string> RectificationWarning(const std::vector<CameraFields>& cameras,
                                                CalibrationOptions options, const Intrinsics& raw) {
  const auto projects = [](const CameraFields& camera) {
    return Find(camera, kProjection) != nullptr && Word(camera, "images") != "unrectified";
  };
  if (options.rectified || options.unrectified || std::ranges::none_of(cameras, projects)) {
    return std::nullopt;
  }
  options.rectified = true;
  const absl::StatusOr<Intrinsics> other = Choose(cameras, options);
  if (!other.ok()) return std::nullopt;
  const double zoom = std::max(std::abs(other->fx / raw.fx - 1), std::abs(other->fy / raw.fy - 1));
  const double shift = std::hypot(other->cx - raw.cx, other->cy - raw.cy);
  const bool bends = raw.lens == Lens::kFisheye ||
                     std::ranges::any_of(raw.distortion, [](double k) { return k != 0; });
  if (zoom < 0.002 && shift < 0.5 && !bends) return std::nullopt;
  return absl::StrFormat(
      "used the camera matrix K (fx %.0f) with its distortion, which is right for raw images. The "
      "projection matrix P (fx %.0f) differs by %.0f%% and has no distortion: give --rectified if "
      "the images are rectified, or --unrectified if they are not",
      raw.fx, other->fx, 100 * zoom);
}

std::string YamlMatrix(const char* name, size_t rows, const std::vector<double>& values) {
  const auto exact = [](std::string* out, double value) {
    absl::StrAppendFormat(out, "%.17g", value);
  };
  return absl::StrFormat("%s:\n  rows: %d\n  cols: %d\n  data: [%s]\n", name, rows,
                         values.size() / rows, absl::StrJoin(values, ", ", exact));
}

}  // namespace

absl::StatusOr<Intrinsics> ReadCalibration(const std::string& path,
                                           const CalibrationOptions& options,
                                           std::vector<std::string>* warnings) {
  const absl::StatusOr<std::string> text = ReadText(path);
  if (!text.ok()) return text.status();
  absl::StatusOr<std::vector<CameraFields>> cameras = ParseCalibrationFields(*text);
  if (!cameras.ok()) return InFile(path, cameras.status());
  absl::StatusOr<Intrinsics> intrinsics = Choose(*cameras, options);
  if (!intrinsics.ok()) return InFile(path, intrinsics.status());
  const std::optional<std::string> warning = RectificationWarning(*cameras, options, *intrinsics);
  if (warning && warnings != nullptr) warnings->push_back(absl::StrCat(path, ": ", *warning));
  return intrinsics;
}

absl::Status WriteCalibration(const std::string& path, const Intrinsics& intrinsics) {
  const auto& [width, height, fx, fy, cx, cy, lens, distortion] = intrinsics;
  const bool fisheye = lens == Lens::kFisheye;
  const bool rational = distortion.size() > 5;
  std::vector<double> padded = distortion;
  padded.resize(fisheye ? 4 : rational ? 8 : 5);
  return WriteBytes(
      path,
      absl::StrCat("image_width: ", width, "\nimage_height: ", height,
                   "\ncamera_name: camera\nimages: unrectified\n",
                   YamlMatrix("camera_matrix", 3, {fx, 0, cx, 0, fy, cy, 0, 0, 1}),
                   "distortion_model: ",
                   fisheye    ? "equidistant"
                   : rational ? "rational_polynomial"
                              : "plumb_bob",
                   "\n", YamlMatrix("distortion_coefficients", 1, padded),
                   YamlMatrix("rectification_matrix", 3, {1, 0, 0, 0, 1, 0, 0, 0, 1}),
                   YamlMatrix("projection_matrix", 3, {fx, 0, cx, 0, 0, fy, cy, 0, 0, 0, 1, 0})));
}

}  // namespace groundlock
