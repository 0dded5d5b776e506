#include "groundlock/client/cli/survey/survey_input.h"

#include <algorithm>
#include <numeric>

#include "absl/strings/str_format.h"
#include "groundlock/client/cli/output/map_progress.h"
#include "groundlock/core/io/maps/crs.h"
#include "groundlock/core/io/maps/georeference.h"
#include "groundlock/core/io/text_file.h"
#include "groundlock/core/mapping/course.h"
#include "groundlock/core/validation/field_checks.h"

namespace groundlock {
namespace {

std::string AtLine(const std::string& csv, const Frame& row) {
  return absl::StrFormat("%s: line %d", csv, row.line);
}

// Row numbers stand in for times that are missing or out of order.
std::vector<double> TimesOf(const Drive& drive, const std::vector<size_t>& rows) {
  std::vector<double> times;
  for (const size_t row : rows) {
    const std::optional<double>& time = drive.frames()[row].time_s;
    if (time && (times.empty() || *time > times.back())) times.push_back(*time);
  }
  if (times.size() == rows.size()) return times;
  return {rows.begin(), rows.end()};
}

// A flag speaks for every row. Without one, a row's own columns do.
absl::Status StateSigmas(const SurveyFlags& flags, const StatedPose& stated, SurveyFrame& frame) {
  frame.position_sigma_m = stated.position_sigma_m;
  if (stated.yaw_sigma_deg) frame.yaw_sigma_rad = Radians(*stated.yaw_sigma_deg);
  const size_t count = flags.pose_sigmas.size();
  if (count == 0) return absl::OkStatus();
  if (count != 1 && count != flags.passes.size()) {
    return absl::InvalidArgumentError("give --pose-sigma once, or once for each --frames");
  }
  const auto [metres, degrees] = flags.pose_sigmas[count == 1 ? 0 : frame.pass];
  GROUNDLOCK_RETURN_IF_ERROR(CheckRange("--pose-sigma METRES", metres, 0, 100));
  GROUNDLOCK_RETURN_IF_ERROR(CheckRange("--pose-sigma DEGREES", degrees, 0, 180));
  frame.position_sigma_m = metres;
  frame.yaw_sigma_rad = Radians(degrees);
  return absl::OkStatus();
}

}  // namespace

absl::Status SurveyInput::Load(const SurveyFlags& flags, const std::string& crs) {
  flags_ = flags;
  crs_ = crs;
  drives_.reserve(flags.passes.size());  // rows_ points into them
  for (const FrameFlags& pass : flags.passes) {
    absl::StatusOr<Drive> drive = Drive::Load(pass);
    if (!drive.ok()) return drive.status();
    std::ranges::copy(drive->warnings(), std::back_inserter(warnings_));
    drives_.push_back(*std::move(drive));
    GROUNDLOCK_RETURN_IF_ERROR(AddPass(static_cast<int>(drives_.size()) - 1));
  }
  return absl::OkStatus();
}

absl::StatusOr<WrittenPoses> SurveyInput::OnMap(int pass, const std::vector<size_t>& placed) {
  const Drive& drive = drives_[pass];
  WrittenPoses poses;
  std::optional<Georeference> earth;
  std::vector<double> roundings;
  for (const size_t row : placed) {
    const StatedPose& stated = drive.stated()[row];
    const std::string where = AtLine(PathOf(pass), drive.frames()[row]);
    const bool in_degrees = !stated.position;
    const bool by_compass = stated.heading_deg && !stated.yaw_deg;
    const Point at = stated.position.value_or(stated.lon_lat.value_or(Point()));
    if (in_degrees && crs_.empty()) {
      GROUNDLOCK_RETURN_IF_ERROR(InFile(where, CheckRange("lon", at.x, -180, 360)));
      GROUNDLOCK_RETURN_IF_ERROR(InFile(where, CheckRange("lat", at.y, -90, 90)));
      crs_ = Crs::UtmZoneOf({at.x, at.y}).definition();
    }
    if (!earth && (in_degrees || (by_compass && !crs_.empty() && crs_ != "local"))) {
      absl::StatusOr<Georeference> created = Georeference::Create(crs_);
      if (!created.ok()) return InFile(where, created.status());
      earth = *std::move(created);
    }
    // The yaw on the map that points to true north.
    absl::StatusOr<Pose> north = Pose{at.x, at.y, Radians(90)};
    if (earth && in_degrees) {
      north = earth->ToMap({at.y, at.x, 0});
    } else if (earth && by_compass) {
      const absl::StatusOr<GeoPose> place = earth->ToEarth(*north);
      if (!place.ok()) return InFile(where, place.status());
      north->yaw += Radians(place->heading_deg);
    }
    if (!north.ok()) return InFile(where, north.status());
    GROUNDLOCK_RETURN_IF_ERROR(InFile(where, Validate(*north)));
    poses.positions.push_back({north->x, north->y});
    poses.yaws_deg.push_back(stated.yaw_deg);
    if (by_compass) {
      poses.north_deg = Degrees(WrapAngle(north->yaw));
      poses.yaws_deg.back() = *poses.north_deg - *stated.heading_deg;
    }
    const Point metres = in_degrees ? MetresPerDegree(at.y) : Point{1, 1};
    roundings.push_back(std::max(metres.x * stated.rounding.x, metres.y * stated.rounding.y));
  }
  poses.rounding_m = QuantileOf(roundings, 0.5);
  return poses;
}

absl::Status SurveyInput::AddPass(int pass) {
  const Drive& drive = drives_[pass];
  const std::string& csv = PathOf(pass);
  const auto has_position = [](const StatedPose& pose) { return pose.position || pose.lon_lat; };
  if (std::ranges::none_of(drive.stated(), has_position)) {
    return absl::InvalidArgumentError(
        csv + ": has no poses; a survey needs the columns x and y, or lat and lon");
  }
  std::vector<size_t> placed;
  for (size_t row = 0; row < drive.frames().size(); ++row) {
    if (has_position(drive.stated()[row])) {
      placed.push_back(row);
      continue;
    }
    absl::FPrintF(stderr, "%s has no pose, and is left out\n", AtLine(csv, drive.frames()[row]));
    ++unplaced_;
  }
  const absl::StatusOr<WrittenPoses> written = OnMap(pass, placed);
  if (!written.ok()) return written.status();
  for (const size_t row : placed) {
    rows_.push_back(&drive.frames()[row]);
    frames_.push_back({.camera = drive.CameraOf(drive.frames()[row]), .pass = pass});
    GROUNDLOCK_RETURN_IF_ERROR(StateSigmas(flags_, drive.stated()[row], frames_.back()));
  }
  GROUNDLOCK_RETURN_IF_ERROR(Judge(pass, CheckPoses(*written)));

  std::vector<std::optional<double>> yaws;
  for (const std::optional<double>& yaw_deg : written->yaws_deg) {
    yaws.push_back(yaw_deg ? std::optional(WrapAngle(Radians(*yaw_deg))) : std::nullopt);
  }
  std::vector<Point> positions = written->positions;
  if (const int held = SpreadHeldPoses(TimesOf(drive, placed), positions, yaws); held > 0) {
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
  }
  return absl::OkStatus();
}

absl::Status SurveyInput::Judge(int pass, const std::vector<SurveyFlaw>& flaws) {
  const size_t first = std::ranges::find(frames_, pass, &SurveyFrame::pass) - frames_.begin();
  for (const auto& [fatal, text, row] : flaws) {
    const std::string message =
        (row ? AtLine(PathOf(pass), RowOf(first + *row)) : PathOf(pass)) + ": " + text;
    if (fatal && !flags_.force) {
      return absl::InvalidArgumentError(message + " (if the survey is right, --force goes on)");
    }
    Warn(message);
  }
  return absl::OkStatus();
}

void SurveyInput::Warn(const std::string& text) {
  absl::FPrintF(stderr, "warning: %s\n", text);
  warnings_.push_back(text);
}

absl::StatusOr<MountEstimate> SurveyInput::Calibrate(int pass, MountUse use) {
  const auto begin = std::ranges::lower_bound(frames_, pass, {}, &SurveyFrame::pass);
  const auto end = std::ranges::upper_bound(frames_, pass, {}, &SurveyFrame::pass);
  const size_t first = begin - frames_.begin();
  const ImageLoader load = Loader();
  absl::StatusOr<MountEstimate> estimate = CalibrateMount(
      {begin, end}, [&](size_t index) { return load(first + index); }, use,
      MapProgress("Calibrating").Callback());
  if (estimate.ok()) return estimate;
  ReportLosses();
  return InFile(PathOf(pass), estimate.status());
}

absl::Status SurveyInput::CompleteMounts() {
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
      absl::FPrintF(stderr, "%s: gives no mount; the drive shows %s\n", PathOf(pass),
                    MountAsFlags(estimate->mount));
    }
    Mount& mount = frames_[i].camera.mount;
    if (!given.height_m) mount.height_m = found[pass].height_m;
    if (!given.pitch_deg) mount.pitch_rad = found[pass].pitch_rad;
    if (!given.roll_deg) mount.roll_rad = found[pass].roll_rad;
    if (!given.yaw_deg) mount.yaw_rad = found[pass].yaw_rad;
  }
  return absl::OkStatus();
}

absl::Status SurveyInput::JudgeTravel() {
  for (const Sequence& sequence : SequencesOf(frames_)) {
    const absl::StatusOr<std::optional<TravelRatio>> compared =
        CompareTravel(frames_, sequence, Loader());
    GROUNDLOCK_RETURN_IF_ERROR(compared.status());
    const std::optional<TravelRatio>& ratio = *compared;
    if (!ratio) continue;
    const int pass = frames_[sequence.frames.front()].pass;
    const bool headed = std::ranges::any_of(drives_[pass].stated(), [](const StatedPose& pose) {
      return pose.yaw_deg || pose.heading_deg;
    });
    if (headed || !IsBackwards(*ratio)) {
      GROUNDLOCK_RETURN_IF_ERROR(Judge(pass, CheckTravel(*ratio)));
      continue;
    }
    absl::FPrintF(stderr, "%s: gives no headings; the images show that the vehicle reverses\n",
                  PathOf(pass));
    for (const size_t i : sequence.frames) {
      frames_[i].pose.yaw = WrapAngle(frames_[i].pose.yaw + std::numbers::pi);
    }
  }
  return absl::OkStatus();
}

ImageLoader SurveyInput::Loader() {
  return [this](size_t index) -> std::optional<SurveyImage> {
    absl::StatusOr<FramePixels> pixels = drives_[frames_[index].pass].Read(RowOf(index));
    if (pixels.ok()) return SurveyImage{std::move(pixels->image), std::move(pixels->mask)};
    const std::lock_guard lock(mutex_);
    unreadable_.emplace(index, pixels.status());
    return std::nullopt;
  };
}

size_t SurveyInput::ReportLosses() {
  const std::lock_guard lock(mutex_);
  for (const auto& [index, status] : unreadable_) {
    absl::FPrintF(stderr, "%s: %s\n", AtLine(PathOf(frames_[index].pass), RowOf(index)),
                  status.message());
  }
  return unreadable_.size() + unplaced_;
}

std::string MountAsFlags(const Mount& mount) {
  return absl::StrFormat("--height %.3f --pitch %.2f --roll %.2f --mount-yaw %.2f", mount.height_m,
                         Degrees(mount.pitch_rad), Degrees(mount.roll_rad), Degrees(mount.yaw_rad));
}

}  // namespace groundlock
