#include "groundlock/core/io/recordings/import/frame_clock.h"

#include <cmath>

#include "absl/strings/str_format.h"

namespace groundlock {
namespace {

Stamp Middle(const TimeSpan& span) { return span.first + (span.last - span.first) / 2; }

absl::Status CheckCounts(const Recording& recording) {
  const int64_t poses = recording.poses->samples.span().last / kFrameInterval + 1;
  if (poses == recording.frames.count) return absl::OkStatus();
  return absl::FailedPreconditionError(absl::StrFormat(
      "the log has %d poses and no times, and the recording has %d frames; give one pose for each "
      "frame, or their times with --pose-times",
      poses, recording.frames.count));
}

absl::Status CheckOverlap(const Recording& recording, Stamp shift) {
  const TimeSpan& poses = recording.poses->samples.span();
  const TimeSpan frames = {0, recording.frames.first + shift, recording.frames.last + shift};
  const Stamp days = UndatedShift(recording, shift);
  if (frames.first + days <= poses.last && frames.last + days >= poses.first)
    return absl::OkStatus();
  const double apart_s = ToSeconds(poses.first) - ToSeconds(frames.first + days);
  return absl::FailedPreconditionError(absl::StrFormat(
      "the clocks do not overlap:\n  frames  %s\n  poses   %s%s\nThe poses start %.3f s%s %s the "
      "frames. Give the first frame's time on the poses' clock with --start-time, or shift the "
      "frames with --time-offset.",
      frames.Text(), poses.Text(),
      recording.pose_clock == LogClock::kTimeOfDay ? " after midnight, UTC" : "", std::abs(apart_s),
      std::abs(apart_s) > 1500 && std::abs(apart_s) < 15 * 3600
          ? absl::StrFormat(" (%.1f hours: a time zone?)", std::abs(apart_s) / 3600)
          : "",
      apart_s > 0 ? "after" : "before"));
}

}  // namespace

Stamp UndatedShift(const Recording& recording, Stamp frame_shift) {
  if (recording.pose_clock != LogClock::kTimeOfDay) return 0;
  const Stamp apart =
      Middle(recording.poses->samples.span()) - (Middle(recording.frames) + frame_shift);
  return std::llround(1.0 * apart / kDay) * kDay;
}

absl::StatusOr<Stamp> FrameShift(const Recording& recording, const ImportOptions& options,
                                 const ImportReporter& reporter) {
  Stamp start = options.start_time.value_or(recording.frames.first);
  const bool dated_poses = recording.poses && (recording.pose_clock == LogClock::kTimeOfDay ||
                                               IsDate(recording.poses->samples.span().first));
  if (!options.start_time && recording.created && dated_poses && !IsDate(options.time_offset)) {
    start = *recording.created;
    reporter.warn(absl::StrFormat(
        "the video is taken to start at %s, %s; give the exact time with --start-time, or correct "
        "it with --time-offset",
        StampText(start),
        recording.created_at_end
            ? "which is its creation_time less its length, since Android notes a clip's end. That "
              "may be a second or two off, and a second is metres"
            : "its creation_time. That is a second off at best, which is metres, and some cameras "
              "note the clip's end, or their local time"));
  }
  start += options.time_offset;
  if (!StampOfSeconds(ToSeconds(start)) ||
      !StampOfSeconds(ToSeconds(start) +
                      ToSeconds(recording.frames.last - recording.frames.first))) {
    return absl::OutOfRangeError(
        "the frames' times, with --start-time and --time-offset, lie beyond the year 2100");
  }
  const Stamp shift = start - recording.frames.first;
  if (!recording.poses || recording.poses_are_geotags) return shift;
  const absl::Status fits = recording.pose_clock == LogClock::kFrames
                                ? CheckCounts(recording)
                                : CheckOverlap(recording, shift);
  if (!fits.ok()) return fits;
  return shift;
}

}  // namespace groundlock
