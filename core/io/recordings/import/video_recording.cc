#include "groundlock/core/io/recordings/import/video_recording.h"

#include <cmath>

#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"
#include "groundlock/core/io/recordings/video/video.h"
#include "groundlock/core/validation/field_checks.h"

namespace groundlock {
namespace {

void TellOf(const VideoFacts& facts, const ImportOptions& options, const ImportReporter& reporter) {
  for (const std::string& warning : facts.warnings) reporter.warn(warning);
  if (facts.mirrored) {
    reporter.note("Frames are mirrored left to right, as the video asks of players");
  }
  if (facts.quarter_turns != 0) {
    reporter.note(
        absl::StrFormat("Frames are turned %d degrees clockwise, as the video asks of players",
                        90 * facts.quarter_turns));
  }
  if (!facts.rate_doubt.empty() && !options.frame_rate) {
    reporter.warn(absl::StrFormat(
        "%s: %s, and its frames are taken as %.4g a second; give the rate at which they were taken "
        "with --frame-rate",
        options.recording[0], facts.rate_doubt, facts.rate));
  }
  if (options.poses.empty()) reporter.note(EmbeddedTrackAdvice(options.recording[0]));
}

}  // namespace

absl::StatusOr<Recording> OpenVideoRecording(const ImportOptions& options,
                                             const ImportReporter& reporter) {
  const std::string& path = options.recording[0];
  if (options.recording.size() > 1) {
    return absl::InvalidArgumentError(
        "only images, or the parts of a bag, can be given together; a pose log goes after --poses, "
        "and each video is imported on its own");
  }
  GROUNDLOCK_RETURN_IF_ERROR(CheckIsRecording(path));
  if (IsPoseLog(path)) {
    return absl::InvalidArgumentError(
        path + ": is a pose log, with no images; give a video or a bag, and this with --poses");
  }
  const absl::StatusOr<VideoFacts> facts = ReadVideoFacts(path, options.video_stream);
  if (!facts.ok()) return facts.status();
  if (facts->streams.size() > 1 && options.video_stream.empty()) {
    return absl::FailedPreconditionError(
        path + ": has several video streams; choose one with --video-stream:\n  " +
        absl::StrJoin(facts->streams, "\n  "));
  }
  TellOf(*facts, options, reporter);

  // Seconds on the road for each second of the video.
  const double stretch = facts->rate / options.frame_rate.value_or(facts->rate);
  const auto scaled = [](Stamp time, double factor) -> Stamp {
    constexpr double kLimit = 0.5 * kMaxStamp;
    return factor == 1 ? time : std::llround(std::clamp(factor * time, -kLimit, kLimit));
  };
  Recording recording = {
      {facts->frames.count, 0, scaled(facts->frames.last, stretch)}, facts->width, facts->height};
  recording.read = [=, facts = *facts](Stamp from, Stamp to, const FrameVisitor& visit,
                                       const ReadProgress& progress) {
    const auto on_road = [&](Stamp time, const LazyImage& image) {
      return visit(scaled(time, stretch), image);
    };
    return ReadVideoFrames(path, facts, scaled(from, 1 / stretch), scaled(to, 1 / stretch), on_road,
                           progress);
  };
  recording.created = facts->created;
  recording.created_at_end = facts->created_at_end;
  if (facts->created && facts->created_at_end) {
    recording.created = *facts->created - scaled(facts->duration, stretch);
  }
  return recording;
}

}  // namespace groundlock
