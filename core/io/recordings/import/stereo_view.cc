#include "groundlock/core/io/recordings/import/stereo_view.h"

#include <cmath>

#include "absl/strings/str_format.h"
#include "groundlock/core/io/recordings/import/topic_choice.h"

namespace groundlock {
namespace {

constexpr double kLeastBaselineM = 0.005;
constexpr double kMostBaselineM = 5;  // beyond it, the calibration was in another unit

enum class Side { kUnknown, kFirst, kSecond };

Side SideOf(const std::string& name) {
  const auto has_any = [&](std::initializer_list<const char*> words) {
    return std::ranges::any_of(words, [&](const char* word) { return HasWord(name, word); });
  };
  const bool first = has_any({"left", "infra1", "cam0"});
  const bool second = has_any({"right", "infra2", "cam1"});
  return first == second ? Side::kUnknown : first ? Side::kFirst : Side::kSecond;
}

// Whether the images name the frame of the pair's first camera. Nothing when the bag does not show.
std::optional<bool> SharesFrame(const BagContents& bag, const TopicContents& images,
                                const TopicContents& info) {
  const std::string& frame = images.frame.empty() ? info.frame : images.frame;
  bool other_frames = false;
  for (const TopicContents& other : bag.topics) {
    if (!other.camera_info || other.camera_info->p[3] != 0 || other.camera_info->p[7] != 0)
      continue;
    if (other.frame == frame) return true;
    other_frames = true;
  }
  const Side side = SideOf(frame);
  if (side == Side::kFirst && SideOf(images.topic.name) == Side::kSecond) return true;
  if (other_frames || side == Side::kSecond ||
      (side == Side::kFirst && SideOf(images.topic.name) == side)) {
    return false;
  }
  return side == Side::kFirst ? std::optional(true) : std::nullopt;
}

}  // namespace

StereoView StereoViewOf(const BagContents& bag, const TopicContents& images,
                        const TopicContents& info) {
  StereoView view;
  if (!info.camera_info) return view;
  const std::optional<Quaternion> r = CheckedRotation(info.camera_info->r);
  if (r && std::abs(r->w) < std::cos(Radians(0.1) / 2)) {
    const Rigid optical = {{}, kOpticalInBody};
    view.rectification = Compose(Compose(optical, {{}, Inverse(*r)}), Inverse(optical)).rotation;
  }
  const std::array<double, 12>& p = info.camera_info->p;
  const Vector3 offset = {0, p[3] / p[0], p[7] / p[5]};
  const double baseline_m = std::hypot(offset.y, offset.z);
  if (!(baseline_m > kLeastBaselineM)) return view;
  const std::optional<bool> shared = SharesFrame(bag, images, info);
  if (!shared.value_or(true)) return view;
  if (shared && baseline_m < kMostBaselineM) {
    view.offset = offset;
    view.note = absl::StrFormat(
        "%s names the frame of a stereo pair's first camera, and is %.3f m from it by its P",
        images.topic.name, baseline_m);
  } else {
    view.warning = absl::StrFormat(
        "%s: its P puts the camera %.3f m to the %s of a stereo pair's first one. Its frame is "
        "taken as its own; if that is the first camera's, correct the mount with --mount-left",
        info.topic.name, std::abs(offset.y), offset.y < 0 ? "right" : "left");
  }
  return view;
}

}  // namespace groundlock
