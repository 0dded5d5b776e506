#include "groundlock/client/cli/commands/drive_info.h"

#include <nlohmann/json.hpp>

#include "absl/strings/str_format.h"
#include "groundlock/client/cli/output/map_progress.h"
#include "groundlock/client/cli/output/output.h"
#include "groundlock/core/io/recordings/import/recording.h"
#include "groundlock/core/io/recordings/photos/image_folder.h"
#include "groundlock/core/io/recordings/ros/bag_contents.h"
#include "groundlock/core/io/recordings/video/video.h"
#include "groundlock/core/validation/field_checks.h"

namespace groundlock {
namespace {

using Json = nlohmann::ordered_json;

// The same facts for a person and for a program.
struct Description {
  std::string text;
  Json json = Json::object();
  std::vector<std::string> warnings;

  void AddTimes(const TimeSpan& span) {
    absl::StrAppendFormat(&text, "    %s (%.1f s)\n", span.Text(),
                          ToSeconds(span.last - span.first));
    json["start_s"] = ToSeconds(span.first);
    json["end_s"] = ToSeconds(span.last);
  }

  void AddSize(int width, int height) {
    absl::StrAppendFormat(&text, "    %d x %d", width, height);
    json["width"] = width;
    json["height"] = height;
  }

  void AddPoses(const PoseTrack& track) {
    const std::vector<PoseSample> first = track.samples.After(-kMaxStamp - 1, 1);
    json["poses"] = track.samples.span().count;
    if (first.empty()) {
      text += "    none has a position\n";
      return;
    }
    const auto [x, y, z] = first[0].position;
    text += track.geographic ? absl::StrFormat("    first at latitude %.12g, longitude %.12g", y, x)
                             : absl::StrFormat("    first at x %.12g, y %.12g, z %.12g", x, y, z);
    json["first"] =
        track.geographic ? Json{{"lat", y}, {"lon", x}} : Json{{"x", x}, {"y", y}, {"z", z}};
    if (const std::optional<double> sigma = first[0].position_sigma_m) {
      absl::StrAppendFormat(&text, ", good to %.3g m", *sigma);
      json["first"]["position_sigma_m"] = *sigma;
    }
    text += "\n";
  }
};

Description Describe(const TopicContents& contents, size_t name_width) {
  const Topic& topic = contents.topic;
  Description out = {
      absl::StrFormat(
          "  %-*s %8d  %s%s\n", name_width, topic.name, topic.logged.count, topic.type,
          topic.encoding == "cdr" || topic.encoding == "ros1" ? "" : " (" + topic.encoding + ")"),
      {{"name", topic.name}, {"type", topic.type}, {"messages", topic.logged.count}}};
  if (contents.stamps.count > 0) out.AddTimes(contents.stamps);
  if (contents.image.width != 0) {
    out.AddSize(contents.image.width, contents.image.height);
    out.text += ", " + contents.image.encoding + "\n";
    out.json["encoding"] = contents.image.encoding;
  }
  if (const std::optional<RosCameraInfo>& info = contents.camera_info) {
    out.AddSize(info->width, info->height);
    absl::StrAppendFormat(&out.text, ", fx %.4f, %s\n", info->k[0], info->model);
    out.json["fx"] = info->k[0];
    out.json["distortion_model"] = info->model;
  }
  if (contents.poses) out.AddPoses(*contents.poses);
  if (!contents.frame.empty()) {
    out.text.insert(out.text.size() - 1, "; frame " + contents.frame);
    out.json["frame"] = contents.frame;
  }
  if (contents.unreadable > 0) {
    absl::StrAppendFormat(&out.text, "    cannot be read: %s\n", contents.problem);
    out.json["problem"] = contents.problem;
  }
  return out;
}

absl::StatusOr<Description> DescribeBag(const std::vector<std::string>& paths) {
  MapProgress progress("Reading the bag");
  const absl::StatusOr<BagContents> bag = ReadBagContents(paths, [&](double share) {
    progress.Callback()(share);
    return absl::OkStatus();
  });
  if (!bag.ok()) return bag.status();
  int64_t messages = 0;
  size_t name_width = 0;
  bool has_camera = false;
  for (const TopicContents& topic : bag->topics) {
    messages += topic.topic.logged.count;
    name_width = std::max(name_width, std::min<size_t>(topic.topic.name.size(), 60));
    has_camera |= topic.kind == MessageKind::kImage && topic.topic.logged.count > 0;
  }
  Description out = {
      absl::StrFormat("%s, %d messages in %d topics\n", bag->format, messages, bag->topics.size()),
      {{"kind", "bag"}, {"format", bag->format}, {"messages", messages}, {"topics", Json::array()}},
      bag->warnings};
  for (const TopicContents& contents : bag->topics) {
    const Description topic = Describe(contents, name_width);
    out.text += topic.text;
    out.json["topics"].push_back(topic.json);
  }
  if (!has_camera) out.text += "It has no camera images.\n";
  return out;
}

absl::StatusOr<Description> DescribeLog(const std::string& path) {
  const absl::StatusOr<PoseLog> log = ReadPoseLog(path);
  if (!log.ok()) return log.status();
  const TimeSpan& span = log->track->samples.span();
  Description out = {absl::StrFormat("%s, %d poses%s\n", log->format, span.count,
                                     log->clock == LogClock::kFrames      ? " with no times"
                                     : log->clock == LogClock::kTimeOfDay ? " with no date"
                                                                          : ""),
                     {{"kind", "poses"}, {"format", log->format}},
                     log->warnings};
  if (!log->axes.settled.ok()) out.warnings.emplace_back(log->axes.settled.message());
  if (log->clock != LogClock::kFrames) out.AddTimes(span);
  out.AddPoses(*log->track);
  return out;
}

absl::StatusOr<Description> DescribeVideo(const std::string& path) {
  const absl::StatusOr<VideoFacts> video = ReadVideoFacts(path);
  if (!video.ok()) return video.status();
  const TimeSpan& frames = video->frames;
  Description out = {absl::StrFormat("%s video, %d frames\n", video->codec, frames.count),
                     {{"kind", "video"}, {"format", video->codec}, {"frames", frames.count}},
                     video->warnings};
  out.AddTimes(frames);
  out.AddSize(video->width, video->height);
  if (frames.last > 0) {
    const double rate = (frames.count - 1) / ToSeconds(frames.last);
    absl::StrAppendFormat(&out.text, ", %.4g fps", rate);
    out.json["fps"] = rate;
  }
  if (video->created) {
    out.text += "; creation_time " + StampText(*video->created);
    out.json["creation_time"] = StampText(*video->created);
  }
  out.json["streams"] = video->streams;
  if (video->streams.size() > 1) {
    out.text += "\nIt has several video streams, of which --video-stream chooses one:";
    for (const std::string& stream : video->streams) out.text += "\n  " + stream;
  }
  if (!video->rate_doubt.empty()) {
    out.warnings.push_back(path + ": " + video->rate_doubt + "; see --frame-rate");
  }
  out.text += "\nTo import it, give a calibration with --camera and a pose log with --poses.\n" +
              EmbeddedTrackAdvice(path) + ".\n";
  return out;
}

absl::StatusOr<Description> DescribeImages(const std::vector<std::string>& paths) {
  Description out;
  const ImportReporter reporter = {
      .note = [&](const std::string& note) { out.text += note + "\n"; },
      .warn = [&](const std::string& warning) { out.warnings.push_back(warning); }};
  const absl::StatusOr<Recording> images = OpenImageFolder({.recording = paths}, reporter);
  if (!images.ok()) return images.status();
  out.json = {{"kind", "images"},
              {"frames", images->frames.count},
              {"width", images->width},
              {"height", images->height}};
  if (images->poses) out.AddPoses(*images->poses);
  if (!images->untimed) out.AddTimes(images->frames);
  return out;
}

absl::StatusOr<Description> Describe(const std::vector<std::string>& paths) {
  if (AreImages(paths)) return DescribeImages(paths);
  if (std::ranges::any_of(paths, IsBag)) return DescribeBag(paths);
  if (paths.size() > 1)
    return absl::InvalidArgumentError("only the parts of a bag can be given together");
  GROUNDLOCK_RETURN_IF_ERROR(CheckIsRecording(paths[0]));
  return IsPoseLog(paths[0]) ? DescribeLog(paths[0]) : DescribeVideo(paths[0]);
}

}  // namespace

absl::Status RunDriveInfo(const DriveInfoOptions& options) {
  absl::StatusOr<Description> description = Describe(options.paths);
  if (!description.ok()) return description.status();
  for (const std::string& warning : description->warnings) PrintNote("warning: " + warning + "\n");
  if (!options.json) return PrintResult(options.paths[0] + ": " + description->text);
  description->json["warnings"] = description->warnings;
  return PrintResult(description->json.dump(-1, ' ', false, Json::error_handler_t::replace) + "\n");
}

}  // namespace groundlock
