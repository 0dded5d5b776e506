#include "groundlock/core/mapping/mount_calibration.h"

#include "absl/strings/str_format.h"
#include "groundlock/core/mapping/alignment/alignment.h"
#include "groundlock/core/mapping/alignment/pair_geometry.h"
#include "groundlock/core/mapping/alignment_checks.h"
#include "groundlock/core/mapping/mount_search.h"
#include "groundlock/core/validation/field_checks.h"

namespace groundlock {
namespace {

constexpr int kLeastFrames = 5;
constexpr double kLeastTravel = 0.3;  // metres
constexpr int kMostCalibrations = 4;

// No road is a plane, and its crown and grade do not average out over a short drive.
constexpr MountError kRoadShape = {Radians(0.1), Radians(0.1), Radians(0.25), 0.012};
// A mount that is known less well than this is no use.
constexpr MountError kUseless = {Radians(5), Radians(1), Radians(2), 0.08};

absl::Status CannotTell(const std::string& reason) {
  return absl::FailedPreconditionError("this drive cannot tell the camera's mount: " + reason);
}

// A few stretches spread over the drive, without the frames in which the vehicle hardly moves.
std::vector<size_t> Stretches(const std::vector<SurveyFrame>& frames, double least_step_m) {
  constexpr size_t kStretches = 3;
  constexpr size_t kFramesEach = 35;
  std::vector<size_t> moving = {0};
  for (size_t i = 1; i < frames.size(); ++i) {
    if (Distance(frames[moving.back()].pose, frames[i].pose) >= least_step_m) moving.push_back(i);
  }
  if (moving.size() <= kStretches * kFramesEach) return moving;
  std::vector<size_t> chosen;
  for (size_t stretch = 0; stretch < kStretches; ++stretch) {
    const size_t start = stretch * (moving.size() - kFramesEach) / (kStretches - 1);
    for (size_t i = 0; i < kFramesEach; ++i) chosen.push_back(moving[start + i]);
  }
  return chosen;
}

MountError Combined(const MountError& a, const MountError& b) {
  return {std::hypot(a.yaw_rad, b.yaw_rad), std::hypot(a.pitch_rad, b.pitch_rad),
          std::hypot(a.roll_rad, b.roll_rad), std::hypot(a.rise, b.rise)};
}

// Frames that lean alike, as through a banked bend, are no independent witnesses. So the spread of
// their attitudes falls only with the number of stretches of road.
MountError RoadLean(const Alignment& alignment, double height_m) {
  constexpr double kStretch = 25;  // camera heights
  const double stretches =
      std::max(1.0, alignment.sequences.front().seen_m / (kStretch * height_m));
  const auto spread = [&](double Mount::*angle) {
    std::vector<double> turns;
    const Mount& first = alignment.frames.front().camera.mount;
    for (const SurveyFrame& frame : alignment.frames) {
      // Looking down, a roll is a yaw, and says nothing of the road.
      const double level = angle == &Mount::roll_rad ? std::cos(first.pitch_rad) : 1;
      turns.push_back(level * WrapAngle(frame.camera.mount.*angle - first.*angle));
    }
    return (QuantileOf(turns, 0.84) - QuantileOf(turns, 0.16)) / 2 / std::sqrt(stretches);
  };
  return {.pitch_rad = spread(&Mount::pitch_rad), .roll_rad = spread(&Mount::roll_rad)};
}

bool IsWithin(const MountError& error, const MountError& limit) {
  return std::abs(error.yaw_rad) < limit.yaw_rad && std::abs(error.pitch_rad) < limit.pitch_rad &&
         std::abs(error.roll_rad) < limit.roll_rad && std::abs(error.rise) < limit.rise;
}

// Whoever is given a mount takes it as exact. Most cameras are square to their vehicle to within a
// degree, which is then a better guess than a yaw that the drive hardly shows.
void SquareOpenYaw(MountEstimate& estimate) {
  constexpr double kShown = Radians(0.5);
  const double askew = std::remainder(estimate.mount.yaw_rad, Radians(90));
  const double sigma = estimate.sigma.yaw_rad;
  estimate.yaw_is_open = sigma > kShown && std::abs(askew) < 3 * sigma;
  if (estimate.yaw_is_open) estimate.mount.yaw_rad -= askew;
}

// Aligns the frames with the mount left free, and again from the result, until that settles.
absl::StatusOr<MountEstimate> Refine(std::vector<SurveyFrame> frames, const ImageLoader& load,
                                     const Mount& start, const SurveyProgress& progress) {
  constexpr MountError kSettled = {Radians(1), Radians(0.15), Radians(0.3), 0.03};
  MountEstimate estimate{start};
  for (int round = 0; round < kMostCalibrations; ++round) {
    Mount& mount = estimate.mount;
    for (SurveyFrame& frame : frames) frame.camera.mount = mount;
    const absl::StatusOr<Alignment> alignment =
        AlignSurvey(frames, load,
                    {.mount_sigma = {Radians(20), Radians(5), Radians(5), 0.3},
                     .tilt_sigma_rad = Radians(round == 0 ? 1 : 0.5)},
                    PartOf(progress, 1 - std::exp2(-round), 1 - std::exp2(-round - 1)));
    GROUNDLOCK_RETURN_IF_ERROR(alignment.status());
    estimate.faults = alignment->sequences.front().faults;
    if (estimate.faults.mirrored) {
      return CannotTell(CheckAlignment(*alignment, alignment->sequences.front()).front().text);
    }
    estimate.frames =
        static_cast<int>(std::ranges::count_if(alignment->details, &FrameAlignment::pinned));
    if (estimate.frames < std::max<int>(kLeastFrames, std::ssize(frames) / 4)) {
      return CannotTell(absl::StrFormat(
          "only %d of %d frames show the road move; drive where it has dashes, cracks or patches",
          estimate.frames, frames.size()));
    }
    const MountError& error = alignment->sequences.front().mount_error;
    estimate.sigma = Combined(alignment->sequences.front().mount_sigma, kRoadShape);
    mount.yaw_rad += error.yaw_rad;
    mount.height_m *= std::exp(error.rise);
    mount = Tilted(mount, error.pitch_rad, error.roll_rad);
    if (!IsWithin(error, Combined(kSettled, estimate.sigma))) continue;
    estimate.sigma = Combined(estimate.sigma, RoadLean(*alignment, mount.height_m));
    SquareOpenYaw(estimate);
    return estimate;
  }
  return CannotTell(
      "the frames fit no one mount; check that the camera is fixed, and that the calibration and "
      "the poses belong to these images");
}

}  // namespace

absl::StatusOr<MountEstimate> CalibrateMount(std::vector<SurveyFrame> frames,
                                             const ImageLoader& load, MountUse use,
                                             const SurveyProgress& progress) {
  if (std::ssize(frames) < kLeastFrames) {
    return CannotTell(absl::StrFormat("it has %d frames, and %d are the least; 30 are plenty",
                                      frames.size(), kLeastFrames));
  }
  for (SurveyFrame& frame : frames) {
    const Mount given = frames.front().camera.mount;
    frame.pass = 0;
    frame.camera.mount = {.height_m = 1, .forward_m = given.forward_m, .left_m = given.left_m};
    GROUNDLOCK_RETURN_IF_ERROR(Validate(frame.camera));
    GROUNDLOCK_RETURN_IF_ERROR(Validate(frame.pose));
  }
  if (const double travelled = SequencesOf(frames).front().travelled_m.back();
      travelled < kLeastTravel) {
    return CannotTell(absl::StrFormat(
        "the vehicle moves %.2f m in all; drive for at least 20 times the camera's height",
        travelled));
  }

  const absl::StatusOr<std::optional<Mount>> searched = SearchMount(frames, load);
  GROUNDLOCK_RETURN_IF_ERROR(searched.status());
  const std::optional<Mount>& rough = *searched;
  if (!rough) {
    return CannotTell(
        "under no pitch do the frames show a road that moves as the poses say. It may be blank or "
        "have only unbroken lines, or the frames may be too far apart to overlap");
  }

  const std::vector<size_t> chosen = Stretches(frames, rough->height_m / 4);
  std::vector<SurveyFrame> stretches;
  stretches.reserve(chosen.size());
  for (const size_t index : chosen) stretches.push_back(frames[index]);
  absl::StatusOr<MountEstimate> estimate = Refine(
      std::move(stretches), [&](size_t i) { return load(chosen[i]); }, *rough,
      PartOf(progress, 0.3, 1));
  MountError useless = kUseless;
  if (use == MountUse::kMap) useless.yaw_rad = INFINITY;
  if (!estimate.ok() || IsWithin(estimate->sigma, useless)) return estimate;
  const MountError& sigma = estimate->sigma;
  return CannotTell(absl::StrFormat(
      "it leaves the height open by %.0f%%, the pitch by %.1f degrees, the roll by %.1f and the "
      "yaw by %.1f; drive further, or give better poses",
      100 * sigma.rise, Degrees(sigma.pitch_rad), Degrees(sigma.roll_rad), Degrees(sigma.yaw_rad)));
}

}  // namespace groundlock
