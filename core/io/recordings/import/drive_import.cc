#include "groundlock/core/io/recordings/import/drive_import.h"

#include <cerrno>
#include <fstream>
#include <system_error>

#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"
#include "groundlock/core/io/recordings/import/draft_folder.h"
#include "groundlock/core/io/recordings/import/frame_clock.h"
#include "groundlock/core/io/recordings/import/frame_tables.h"
#include "groundlock/core/validation/field_checks.h"

namespace groundlock {
namespace {

// The least that counts as having moved: a cell of the finest map, or a turn on the spot.
constexpr double kLeastStepM = 0.02;
constexpr double kLeastTurn = Radians(1);

// Decides on each frame as it comes, and writes those that it keeps.
class FrameKeeper {
 public:
  FrameKeeper(const Recording& recording, const ImportOptions& options, Stamp shift,
              const DraftFolder& folder)
      : recording_(recording),
        options_(options),
        shift_(shift),
        pose_shift_(recording.poses_are_geotags ? 0 : shift + UndatedShift(recording, shift)),
        folder_(folder) {
    if (recording.poses) poses_.emplace(*recording.poses, options.max_gap);
    if (recording.odometry) odometry_.emplace(*recording.odometry, options.max_gap);
  }

  absl::Status Read(const ReadProgress& progress) {
    const Stamp first = recording_.frames.first;
    const Stamp from = first + options_.from.value_or(0);
    const Stamp to = options_.to ? first + *options_.to : kMaxStamp;
    // Poses that go by number need every frame counted.
    const bool by_number = recording_.pose_clock == LogClock::kFrames;
    int64_t number = -1;
    const auto visit = [&](Stamp time, const LazyImage& image) {
      ++number;
      if (time < from || time > to || time > recording_.frames.last + kDay) return absl::OkStatus();
      return Add(time, by_number ? number * kFrameInterval : time + pose_shift_, image);
    };
    GROUNDLOCK_RETURN_IF_ERROR(recording_.read(by_number ? first : from, to, visit, progress));
    return frames_.status();
  }

  const TimeSeries<ImportedFrame>& frames() const { return frames_; }

  // Why frames were left out, other than for standing still.
  std::vector<std::string> Losses() const {
    std::vector<std::string> losses;
    if (unposed_ > 0) {
      losses.push_back(
          absl::StrFormat("%d frames come before the first pose or after the last", unposed_));
    }
    if (in_gaps_.count > 0) {
      losses.push_back(absl::StrFormat(
          "%d frames, from %s, fall in gaps of the poses (over %.1f s; see --max-gap)",
          in_gaps_.count, in_gaps_.Text(), poses_ ? ToSeconds(poses_->max_gap()) : 0));
    }
    if (doubtful_.count > 0) {
      losses.push_back(absl::StrFormat(
          "%d frames, from %s, have times that the poses pass twice, as when a clock steps back",
          doubtful_.count, doubtful_.Text()));
    }
    if (repeated_ > 0) losses.push_back(absl::StrFormat("%d frames repeat a time", repeated_));
    if (unreadable_ > 0) {
      losses.push_back(
          absl::StrFormat("%d frames cannot be read (%s)", unreadable_, first_problem_));
    }
    return losses;
  }

  bool has_placeholder_sigma() const { return poses_ && poses_->has_placeholder_sigma(); }
  int64_t unmoved() const { return unmoved_; }

 private:
  bool HasMoved(const VehiclePose& pose) const {
    if (!poses_ || !last_kept_ || options_.every_m == 0) return true;
    const Point step = poses_->Step(last_kept_->position, pose.position);
    if (!pose.standing &&
        std::hypot(step.x, step.y) >= options_.every_m.value_or(kLeastStepM) - 1e-6) {
      return true;
    }
    return !options_.every_m && !pose.yaw_is_course && pose.yaw && last_kept_->yaw &&
           std::abs(WrapAngle(*pose.yaw - *last_kept_->yaw)) >= kLeastTurn;
  }

  // Counts a frame that is left out.
  bool IsWanted(const ImportedFrame& frame, Stamp pose_time) {
    if (poses_ && !frame.pose) {
      const TimeSpan& span = recording_.poses->samples.span();
      if (recording_.poses->IsDoubtful(pose_time, poses_->max_gap())) {
        doubtful_.Add(frame.time);
      } else if (pose_time > span.first && pose_time < span.last) {
        in_gaps_.Add(frame.time);
      } else {
        ++unposed_;
      }
      return false;
    }
    const std::vector<ImportedFrame> before = frames_.AtOrBefore(frame.time, 1);
    if (!before.empty() && before[0].time == frame.time) {
      ++repeated_;
      return false;
    }
    if (!frame.pose || HasMoved(*frame.pose)) return true;
    ++unmoved_;
    return false;
  }

  std::optional<Pose> Odometer(Stamp own_time) const {
    const std::optional<VehiclePose> pose =
        odometry_ ? odometry_->At(own_time + (recording_.odometry_on_pose_clock ? shift_ : 0))
                  : std::nullopt;
    if (!pose || !pose->yaw) return std::nullopt;
    return Pose{pose->position.x, pose->position.y, *pose->yaw};
  }

  absl::Status Add(Stamp own_time, Stamp pose_time, const LazyImage& make_image) {
    ImportedFrame frame = {.time = own_time + shift_,
                           .number = frames_.span().count,
                           .pose = poses_ ? poses_->At(pose_time) : std::nullopt};
    if (!IsWanted(frame, pose_time)) return absl::OkStatus();

    absl::StatusOr<ImageFile> image = make_image();
    if (image.ok() && (image->width != recording_.width || image->height != recording_.height)) {
      image = absl::InvalidArgumentError(
          absl::StrFormat("its size changes to %d x %d", image->width, image->height));
    }
    if (!image.ok()) {
      if (unreadable_++ == 0) {
        first_problem_ =
            absl::StrFormat("at %s, %s", StampText(frame.time), image.status().message());
      }
      return absl::OkStatus();
    }
    frame.jpeg = image->extension == "jpg";
    frame.odometer = Odometer(own_time);
    std::ofstream out(folder_.Path(frame.Image()), std::ios::binary);
    out << image->bytes;
    out.close();
    if (!out) {
      return absl::DataLossError(options_.folder +
                                 ": cannot be written: " + std::generic_category().message(errno));
    }
    frames_.Add(frame);
    last_kept_ = frame.pose;
    return absl::OkStatus();
  }

  const Recording& recording_;
  const ImportOptions& options_;
  Stamp shift_;
  Stamp pose_shift_;
  const DraftFolder& folder_;
  std::optional<PoseInterpolator> poses_;
  std::optional<PoseInterpolator> odometry_;

  TimeSeries<ImportedFrame> frames_;
  std::optional<VehiclePose> last_kept_;
  int64_t unposed_ = 0;
  TimeSpan in_gaps_;
  TimeSpan doubtful_;
  int64_t repeated_ = 0;
  int64_t unmoved_ = 0;
  int64_t unreadable_ = 0;
  std::string first_problem_;
};

absl::Status NoFrames(const Recording& recording, const std::vector<std::string>& losses) {
  if (!losses.empty())
    return absl::NotFoundError("no frame is left: " + absl::StrJoin(losses, "; "));
  return absl::NotFoundError(
      absl::StrFormat("no frame lies between --from and --to, which count from the first frame; "
                      "the last is at %.3f s",
                      ToSeconds(recording.frames.last - recording.frames.first)));
}

absl::Status WriteLists(const Recording& recording, const TimeSeries<ImportedFrame>& frames,
                        const DraftFolder& folder) {
  if (recording.intrinsics) {
    GROUNDLOCK_RETURN_IF_ERROR(WriteCalibration(folder.Path("camera.yaml"), *recording.intrinsics));
  }
  if (recording.poses) {
    GROUNDLOCK_RETURN_IF_ERROR(recording.poses->samples.status());
    GROUNDLOCK_RETURN_IF_ERROR(
        WriteFrameTable(folder.Path("survey.csv"), FrameTable::kSurvey, recording, frames));
  }
  return WriteFrameTable(folder.Path("queries.csv"), FrameTable::kQueries, recording, frames);
}

// --force replaces images/, which must not take the recording with it.
absl::Status CheckInputsAreSafe(const ImportOptions& options) {
  std::error_code ignored;
  const std::string images =
      std::filesystem::weakly_canonical(options.folder + "/images", ignored).string() + "/";
  std::vector<std::string> inputs = options.recording;
  inputs.insert(inputs.end(),
                {options.camera, options.poses, options.pose_times, options.frame_times});
  for (const std::string& input : inputs) {
    const std::string full = std::filesystem::canonical(input, ignored).string() + "/";
    const bool is_list =
        std::ranges::any_of(std::array{"/survey.csv", "/queries.csv"}, [&](const char* name) {
          return std::filesystem::equivalent(input, options.folder + name, ignored);
        });
    if (is_list || full.starts_with(images)) {
      return absl::InvalidArgumentError(input +
                                        ": would be replaced by the import; choose another --out");
    }
  }
  return absl::OkStatus();
}

}  // namespace

absl::StatusOr<ImportedDrive> ImportDrive(const ImportOptions& options,
                                          const ImportReporter& reporter) {
  GROUNDLOCK_RETURN_IF_ERROR(CheckInputsAreSafe(options));
  DraftFolder folder;
  GROUNDLOCK_RETURN_IF_ERROR(folder.Open(options.folder, options.force));
  const absl::StatusOr<Recording> recording = OpenRecording(options, reporter);
  if (!recording.ok()) return recording.status();
  if (options.every_m > 0 && !recording->poses) {
    return absl::InvalidArgumentError("--every needs poses to measure by; give them with --poses");
  }
  const absl::StatusOr<Stamp> shift = FrameShift(*recording, options, reporter);
  if (!shift.ok()) return shift.status();

  FrameKeeper keeper(*recording, options, *shift, folder);
  GROUNDLOCK_RETURN_IF_ERROR(keeper.Read(reporter.writing));
  if (keeper.frames().span().count == 0) return NoFrames(*recording, keeper.Losses());
  for (const std::string& loss : keeper.Losses()) reporter.warn(loss + ", and are left out");
  if (keeper.has_placeholder_sigma()) {
    reporter.warn(
        "every pose states the same huge covariance, which is taken to mean that it is not known; "
        "tell `map build` how good they are with --pose-sigma");
  }
  if (keeper.unmoved() > 0 && !options.every_m) {
    reporter.note(absl::StrFormat(
        "Left out %d frames in which the vehicle had not moved; --every 0 keeps them",
        keeper.unmoved()));
  }
  GROUNDLOCK_RETURN_IF_ERROR(WriteLists(*recording, keeper.frames(), folder));
  GROUNDLOCK_RETURN_IF_ERROR(folder.Commit());
  return ImportedDrive{keeper.frames().span().count, recording->intrinsics.has_value(),
                       recording->poses != nullptr,
                       recording->mount.height_m && recording->mount.pitch_deg};
}

}  // namespace groundlock
