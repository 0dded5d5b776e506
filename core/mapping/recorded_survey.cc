#include "groundlock/core/mapping/recorded_survey.h"

#include <algorithm>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "groundlock/core/io/text_file.h"
#include "groundlock/core/mapping/alignment/receiver_steps.h"
#include "groundlock/core/mapping/alignment_checks.h"
#include "groundlock/core/mapping/course.h"
#include "groundlock/core/mapping/fixed_layer/layer_learning.h"
#include "groundlock/core/mapping/standstills.h"
#include "groundlock/core/mapping/survey_account.h"
#include "groundlock/core/mapping/timing.h"
#include "groundlock/core/validation/field_checks.h"

namespace groundlock {
namespace {

// Row numbers stand in for times that are missing or out of order.
std::vector<double> RowTimes(const RecordedPass& drive, const std::vector<size_t>& rows) {
  std::vector<double> times;
  for (const size_t row : rows) {
    const std::optional<double>& time = drive.rows[row].time_s;
    if (time && (times.empty() || *time > times.back())) times.push_back(*time);
  }
  if (times.size() == rows.size()) return times;
  return {rows.begin(), rows.end()};
}

// A receiver's steps would pass for bursts of speed, so the path is reckoned without them.
std::vector<Twist> SteadyTwists(const std::vector<SurveyFrame>& frames, const Sequence& sequence) {
  const std::vector<size_t>& members = sequence.frames;
  const SuspectSteps suspects = FindSuspectSteps(frames, sequence);
  std::vector<Pose> poses;
  Pose camera;
  for (size_t i = 0; i < members.size(); ++i) {
    const SurveyFrame& frame = frames[members[i]];
    const Pose before = CameraPose(frames[members[i > 0 ? i - 1 : 0]]);
    camera = Compose(camera, suspects[i].value_or(Between(before, CameraPose(frame))));
    poses.push_back(Compose(camera, Between(GroundFrame(frame.camera.mount), {})));
  }
  return TwistsOf(poses, TimesOf(frames, sequence));
}

}  // namespace

absl::Status RecordedSurvey::Add(RecordedPass recorded) {
  const int pass = static_cast<int>(passes_.size());
  const RecordedPass& drive = passes_.emplace_back(std::move(recorded));
  std::ranges::copy(drive.warnings, std::back_inserter(warnings_));
  const std::string& csv = PathOf(pass);
  const auto has_position = [](const StatedPose& pose) { return pose.position || pose.lon_lat; };
  if (std::ranges::none_of(drive.stated, has_position)) {
    return absl::InvalidArgumentError(
        csv + ": has no poses; a survey needs the columns x and y, or lat and lon");
  }
  std::vector<size_t> placed;
  for (size_t row = 0; row < drive.rows.size(); ++row) {
    if (has_position(drive.stated[row])) {
      placed.push_back(row);
      continue;
    }
    Note(drive.Where(drive.rows[row]) + " has no pose, and is left out");
    ++unplaced_;
  }
  absl::StatusOr<WrittenPoses> written = PosesOnMap(drive, placed, options_.crs);
  GROUNDLOCK_RETURN_IF_ERROR(written.status());
  const absl::StatusOr<std::vector<double>> doubts_m = MergeStandstills(pass, placed, *written);
  GROUNDLOCK_RETURN_IF_ERROR(doubts_m.status());
  for (const size_t row : placed) {
    rows_.push_back(&drive.rows[row]);
    const StatedPose& stated = drive.stated[row];
    frames_.push_back({.camera = {drive.intrinsics, drive.rows[row].mount},
                       .pass = pass,
                       .position_sigma_m = stated.position_sigma_m,
                       .time_s = drive.rows[row].time_s});
    if (stated.yaw_sigma_deg) frames_.back().yaw_sigma_rad = Radians(*stated.yaw_sigma_deg);
  }
  GROUNDLOCK_RETURN_IF_ERROR(Judge(pass, CheckPoses(*written)));

  std::vector<std::optional<double>> yaws;
  for (const std::optional<double>& yaw_deg : written->yaws_deg) {
    yaws.push_back(yaw_deg ? std::optional(WrapAngle(Radians(*yaw_deg))) : std::nullopt);
  }
  std::vector<Point> positions = written->positions;
  if (const int held = SpreadHeldPoses(RowTimes(drive, placed), positions, yaws); held > 0) {
    Warn(absl::StrFormat(
        "%s: %d of %d rows repeat the position before them, as when a pose is held until a slower "
        "receiver has the next; they are interpolated, but each frame's own pose would be better",
        csv, held, placed.size()));
  }
  if (!FillHeadings(positions, yaws)) {
    return absl::InvalidArgumentError(
        csv +
        ": has no headings, and the vehicle moves too little for its course to give them; "
        "add a column yaw_deg or heading_deg");
  }
  const std::span<SurveyFrame> own = std::span(frames_).last(placed.size());
  for (size_t i = 0; i < own.size(); ++i) {
    own[i].pose = {positions[i].x, positions[i].y, yaws[i].value_or(0)};
    own[i].doubt_m = (*doubts_m)[i];
  }
  return absl::OkStatus();
}

absl::StatusOr<std::vector<double>> RecordedSurvey::MergeStandstills(int pass,
                                                                     std::vector<size_t>& placed,
                                                                     WrittenPoses& poses) {
  const RecordedPass& drive = passes_[pass];
  const absl::StatusOr<std::vector<Standstill>> stands =
      FindStandstills(poses.positions, [&](size_t i) -> std::optional<SurveyImage> {
        absl::StatusOr<SurveyImage> image = drive.read(drive.rows[placed[i]]);
        return image.ok() ? std::optional(*std::move(image)) : std::nullopt;
      });
  GROUNDLOCK_RETURN_IF_ERROR(stands.status());
  std::vector<double> doubts_m(placed.size());
  size_t standing = 0;
  for (auto stand = stands->rbegin(); stand != stands->rend(); ++stand) {
    const size_t middle = (stand->first + stand->last) / 2;
    poses.positions[middle] = stand->position;
    doubts_m[middle] = stand->scatter_m;
    // A heading that comes from the receiver's course spins while it stands.
    const std::optional<double> first_deg = poses.yaws_deg[stand->first];
    const std::optional<double> middle_deg = poses.yaws_deg[middle];
    if (first_deg && middle_deg && std::abs(std::remainder(*middle_deg - *first_deg, 360)) > 5) {
      poses.yaws_deg[middle].reset();
    }
    const auto keep_middle = [&](auto& values) {
      values[stand->first] = values[middle];
      values.erase(values.begin() + stand->first + 1, values.begin() + stand->last + 1);
    };
    keep_middle(placed);
    keep_middle(poses.positions);
    keep_middle(poses.yaws_deg);
    keep_middle(doubts_m);
    standing += stand->last + 1 - stand->first;
  }
  if (standing > 0) {
    Note(absl::StrFormat("%s: the vehicle stands in %d rows, at %d %s; one frame stands for each",
                         drive.name, standing, stands->size(),
                         stands->size() == 1 ? "place" : "places"));
  }
  return doubts_m;
}

absl::Status RecordedSurvey::PrepareCleaning(int pass, bool mount_is_known) {
  cleaners_.resize(frames_.size());
  twists_.resize(frames_.size());
  const CleaningOptions& options = passes_[pass].cleaning;
  const ImageLoader load = RawLoader();
  for (const Sequence& sequence : SequencesOf(frames_)) {
    const std::vector<size_t>& members = sequence.frames;
    if (frames_[members.front()].pass != pass) continue;
    if (options.readout_s != 0 && !IsTimed(frames_, sequence)) {
      return absl::InvalidArgumentError(PathOf(pass) +
                                        ": --readout-time needs the speed, and so a time_s in each "
                                        "row that is later than the one before");
    }
    std::vector<Camera> cameras;
    cameras.reserve(members.size());
    for (const size_t i : members) cameras.push_back(frames_[i].camera);
    Camera camera = UsualCamera(cameras);
    if (!mount_is_known) camera.mount = {};
    absl::StatusOr<FrameCleaner> made = FrameCleaner::ForDrive(
        camera, members.size(), [&](size_t i) { return load(members[i]); }, options);
    if (!made.ok()) return InFile(PathOf(pass), made.status());
    const auto cleaner = std::make_shared<const FrameCleaner>(*std::move(made));
    const std::vector<Twist> twists = SteadyTwists(frames_, sequence);
    for (size_t i = 0; i < members.size(); ++i) {
      cleaners_[members[i]] = cleaner;
      twists_[members[i]] = mount_is_known ? twists[i] : Twist();
    }
    const FixedLayer* layer = cleaner->layer();
    if (mount_is_known && layer != nullptr && !layer->empty())
      Note(PathOf(pass) + ": " + Describe(*layer));
  }
  return absl::OkStatus();
}

const FixedLayer* RecordedSurvey::LayerOf(const std::string& path) const {
  for (size_t i = 0; i < cleaners_.size(); ++i) {
    if (cleaners_[i] && PathOf(frames_[i].pass) == path) return cleaners_[i]->layer();
  }
  return nullptr;
}

absl::Status RecordedSurvey::Judge(int pass, const std::vector<SurveyFlaw>& flaws) {
  const size_t first = std::ranges::find(frames_, pass, &SurveyFrame::pass) - frames_.begin();
  for (const auto& [fatal, text, row, last_row] : flaws) {
    std::string message = row ? passes_[pass].Where(RowOf(first + *row)) : PathOf(pass);
    if (last_row > row) absl::StrAppend(&message, " to ", RowOf(first + last_row.value_or(0)).line);
    message += ": " + text;
    if (fatal && !options_.force) {
      return absl::InvalidArgumentError(message + " (if the survey is right, --force goes on)");
    }
    Warn(message);
  }
  return absl::OkStatus();
}

void RecordedSurvey::Note(const std::string& text) const {
  if (options_.note) options_.note(text);
}

SurveyProgress RecordedSurvey::ProgressOf(const std::string& label) const {
  return options_.progress ? options_.progress(label) : SurveyProgress();
}

void RecordedSurvey::Warn(const std::string& text) {
  Note("warning: " + text);
  warnings_.push_back(text);
}

absl::StatusOr<MountEstimate> RecordedSurvey::Calibrate(int pass, MountUse use) {
  const auto begin = std::ranges::lower_bound(frames_, pass, {}, &SurveyFrame::pass);
  const auto end = std::ranges::upper_bound(frames_, pass, {}, &SurveyFrame::pass);
  const size_t first = begin - frames_.begin();
  GROUNDLOCK_RETURN_IF_ERROR(PrepareCleaning(pass, /*mount_is_known=*/false));
  const ImageLoader load = Loader();
  absl::StatusOr<MountEstimate> estimate = CalibrateMount(
      {begin, end}, [&](size_t index) { return load(first + index); }, use,
      ProgressOf("Calibrating"));
  if (!estimate.ok()) {
    ReportLosses();
    return InFile(PathOf(pass), estimate.status());
  }
  // A map's alignment finds the same faults, and warns of them then.
  if (use != MountUse::kMap) {
    GROUNDLOCK_RETURN_IF_ERROR(Judge(pass, CheckClockAndFocal(estimate->faults)));
  }
  return estimate;
}

absl::Status RecordedSurvey::CompleteMounts() {
  if (std::exchange(mounted_, true)) return absl::OkStatus();
  std::map<int, Mount> found;
  for (size_t i = 0; i < frames_.size(); ++i) {
    const MountOverrides& given = RowOf(i).given;
    if (given.height_m && given.pitch_deg) continue;
    const int pass = frames_[i].pass;
    if (!found.contains(pass)) {
      const absl::StatusOr<MountEstimate> estimate = Calibrate(pass, MountUse::kMap);
      if (!estimate.ok()) {
        return {estimate.status().code(),
                std::string{estimate.status().message()} + ". Or else give --height and --pitch"};
      }
      found[pass] = estimate->mount;
      if (!given.yaw_deg) open_yaw_rad_ = std::max(open_yaw_rad_, estimate->sigma.yaw_rad);
      Note(absl::StrFormat("%s: gives no mount; the drive shows %s", PathOf(pass),
                           MountAsFlags(estimate->mount)));
    }
    Mount& mount = frames_[i].camera.mount;
    if (!given.height_m) mount.height_m = found[pass].height_m;
    if (!given.pitch_deg) mount.pitch_rad = found[pass].pitch_rad;
    if (!given.roll_deg) mount.roll_rad = found[pass].roll_rad;
    if (!given.yaw_deg) mount.yaw_rad = found[pass].yaw_rad;
  }
  for (int pass = 0; pass < std::ssize(passes_); ++pass) {
    GROUNDLOCK_RETURN_IF_ERROR(PrepareCleaning(pass, /*mount_is_known=*/true));
  }
  return absl::OkStatus();
}

absl::Status RecordedSurvey::JudgeTravel() {
  for (const Sequence& sequence : SequencesOf(frames_)) {
    const absl::StatusOr<std::optional<TravelRatio>> compared =
        CompareTravel(frames_, sequence, Loader());
    GROUNDLOCK_RETURN_IF_ERROR(compared.status());
    const std::optional<TravelRatio>& ratio = *compared;
    if (!ratio) continue;
    const int pass = frames_[sequence.frames.front()].pass;
    const bool headed = std::ranges::any_of(passes_[pass].stated, [](const StatedPose& pose) {
      return pose.yaw_deg || pose.heading_deg;
    });
    if (headed || !IsBackwards(*ratio)) {
      GROUNDLOCK_RETURN_IF_ERROR(Judge(pass, CheckTravel(*ratio)));
      continue;
    }
    Note(absl::StrFormat("%s: gives no headings; the images show that the vehicle reverses",
                         PathOf(pass)));
    for (const size_t i : sequence.frames) {
      frames_[i].pose.yaw = WrapAngle(frames_[i].pose.yaw + std::numbers::pi);
      twists_[i] = {-twists_[i].forward_mps, -twists_[i].left_mps, twists_[i].yaw_radps};
    }
  }
  return absl::OkStatus();
}

absl::StatusOr<MapPlan> RecordedSurvey::Plan(MappingOptions options) {
  GROUNDLOCK_RETURN_IF_ERROR(CompleteMounts());
  double& yaw_sigma_rad = options.alignment.mount_sigma.yaw_rad;
  yaw_sigma_rad = std::max(yaw_sigma_rad, 2 * open_yaw_rad_);
  options.alignment.trusts_unconfirmed = options_.force;
  if (options.align) GROUNDLOCK_RETURN_IF_ERROR(JudgeTravel());
  absl::StatusOr<MapPlan> plan = PlanMap(
      frames_, Loader(), options, ProgressOf(options.align ? "Aligning" : "Reading the frames"));
  GROUNDLOCK_RETURN_IF_ERROR(plan.status());
  plan->extent.crs = crs();
  if (!options.align) return plan;
  const Alignment& alignment = plan->alignment;
  for (const SequenceAlignment& summary : alignment.sequences) {
    const int pass = frames_[summary.sequence.frames.front()].pass;
    for (const std::string& line :
         DescribeAlignment(frames_, alignment, summary, options.alignment)) {
      Note(PathOf(pass) + ": " + line);
    }
    GROUNDLOCK_RETURN_IF_ERROR(Judge(pass, CheckAlignment(alignment, summary)));
  }
  return plan;
}

ImageLoader RecordedSurvey::Loader() {
  return [this, load = RawLoader()](size_t index) -> absl::StatusOr<std::optional<SurveyImage>> {
    absl::StatusOr<std::optional<SurveyImage>> loaded = load(index);
    GROUNDLOCK_RETURN_IF_ERROR(loaded.status());
    std::optional<SurveyImage>& image = *loaded;
    if (!image || index >= cleaners_.size()) return loaded;
    return cleaners_[index]->Clean(*std::move(image), frames_[index].camera, twists_[index]);
  };
}

ImageLoader RecordedSurvey::RawLoader() {
  return [this](size_t index) -> std::optional<SurveyImage> {
    absl::StatusOr<SurveyImage> pixels = passes_[frames_[index].pass].read(RowOf(index));
    if (pixels.ok()) return *std::move(pixels);
    const std::lock_guard lock(mutex_);
    unreadable_.emplace(index, pixels.status());
    return std::nullopt;
  };
}

size_t RecordedSurvey::ReportLosses() {
  const std::lock_guard lock(mutex_);
  for (const auto& [index, status] : unreadable_) {
    Note(absl::StrFormat("%s: %s", passes_[frames_[index].pass].Where(RowOf(index)),
                         status.message()));
  }
  return unreadable_.size() + unplaced_;
}

std::string MountAsFlags(const Mount& mount) {
  return absl::StrFormat("--height %.3f --pitch %.2f --roll %.2f --mount-yaw %.2f", mount.height_m,
                         Degrees(mount.pitch_rad), Degrees(mount.roll_rad), Degrees(mount.yaw_rad));
}

}  // namespace groundlock
