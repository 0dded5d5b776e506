#include "groundlock/core/io/recordings/import/pose_sources.h"

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_format.h"
#include "absl/strings/strip.h"
#include "groundlock/core/io/recordings/import/clock_checks.h"
#include "groundlock/core/io/recordings/import/topic_choice.h"
#include "groundlock/core/io/recordings/ros/transform_poses.h"
#include "groundlock/core/io/recordings/video/video.h"
#include "groundlock/core/io/text_file.h"
#include "groundlock/core/validation/field_checks.h"

namespace groundlock {
namespace {

// Poses as they were found.
struct FoundPoses {
  std::shared_ptr<PoseTrack> track;  // null for none
  std::string name;                  // of the topic or the file
  std::string body;                  // the frames, where they are named
  std::string world;
  const TopicContents* topic = nullptr;
};

bool IsVehicleFrame(const std::string& frame) {
  return absl::EndsWith(frame, "base_link") || absl::EndsWith(frame, "base_footprint");
}

class PoseSources {
 public:
  PoseSources(const ImportBags& bags, const ImportOptions& options, const ImportReporter& reporter,
              Recording& recording)
      : bags_(bags),
        tree_(bags.transforms),
        options_(options),
        reporter_(reporter),
        recording_(recording),
        pose_frame_(absl::StripPrefix(options.pose_frame, "/")) {}

  absl::Status Add() {
    if (!pose_frame_.empty() && !InVehicle(pose_frame_)) {
      return absl::NotFoundError(absl::StrFormat(
          "no fixed transforms join '%s', which --pose-frame names, to the vehicle's frame; give "
          "its place with --antenna instead",
          pose_frame_));
    }
    if (bags_.poses != nullptr || (options_.poses.empty() && bags_.recording != nullptr)) {
      GROUNDLOCK_RETURN_IF_ERROR(InFile(PathsOf(PoseBag())[0], TakeBagPoses()));
    } else if (!options_.poses.empty()) {
      GROUNDLOCK_RETURN_IF_ERROR(TakeLog());
    }
    if (recording_.poses && options_.antenna) {
      Rigid& vehicle = recording_.poses->vehicle_in_body;
      vehicle = Compose({{}, vehicle.rotation}, {{-options_.antenna->x, -options_.antenna->y, 0}});
    }
    return options_.odometry_topic.empty() ? absl::OkStatus() : TakeOdometry();
  }

 private:
  const BagContents& PoseBag() const {
    return bags_.poses != nullptr ? *bags_.poses : *bags_.recording;
  }

  std::vector<std::string> PathsOf(const BagContents& bag) const {
    return &bag == bags_.poses ? std::vector{options_.poses} : options_.recording;
  }

  std::optional<Rigid> InVehicle(const std::string& frame) const {
    return recording_.vehicle_frame.empty() ? std::nullopt
                                            : tree_.Find(frame, recording_.vehicle_frame);
  }

  // The links from the vehicle, or else from the camera, up to `world`. Without one, up to `usual`,
  // or failing that the last that moves. Empty unless one moves.
  std::vector<TransformTree::Link> MovingLinks(const std::string& world, const char* usual) const {
    std::vector<TransformTree::Link> links;
    for (const std::string& body : {recording_.vehicle_frame, recording_.camera_frame,
                                    std::string("base_link"), std::string("base_footprint")}) {
      if (links.empty()) links = tree_.Above(body);
    }
    const auto top = std::ranges::find_if(links, [&](const TransformTree::Link& link) {
      const std::string& parent = link.transform.parent;
      return world.empty() ? absl::EndsWith("/" + parent, std::string("/") + usual)
                           : parent == absl::StripPrefix(world, "/");
    });
    if (top != links.end()) {
      links.erase(top + 1, links.end());
    } else {
      while (!links.empty() && (!links.back().moves || !world.empty())) links.pop_back();
    }
    // A camera on a gimbal moves on the vehicle, which says nothing of where that is.
    const bool useful = std::ranges::any_of(links, &TransformTree::Link::moves) &&
                        !IsVehicleFrame(links.back().transform.parent);
    return useful ? links : std::vector<TransformTree::Link>();
  }

  absl::StatusOr<FoundPoses> FromTransforms(const BagContents& bag, const TopicContents& topic,
                                            const std::vector<TransformTree::Link>& links) const {
    absl::StatusOr<std::shared_ptr<PoseTrack>> track = nullptr;
    if (!links.empty()) track = ReadTransformPoses(PathsOf(bag), links, reporter_.scanning);
    if (!track.ok()) return track.status();
    if (!*track || (*track)->samples.span().count == 0) {
      return absl::NotFoundError(absl::StrFormat(
          "%s has no transform that moves the vehicle in %s; name the two frames with "
          "--base-frame and --world-frame",
          topic.topic.name, options_.world_frame.empty() ? "a world" : options_.world_frame));
    }
    const std::string& body = links.front().transform.child;
    const std::string& world = links.back().transform.parent;
    return FoundPoses{*track, absl::StrFormat("%s (%s in %s)", topic.topic.name, body, world), body,
                      world, &topic};
  }

  absl::StatusOr<FoundPoses> Find(const BagContents& bag, const std::string& name,
                                  bool odometry) const {
    const TopicContents* transforms = FindTransforms(bag, name);
    const std::vector<TransformTree::Link> links =
        odometry ? MovingLinks("", "odom") : MovingLinks(options_.world_frame, "map");
    const bool asked = !name.empty() || !options_.world_frame.empty();
    if (transforms != nullptr && asked) return FromTransforms(bag, *transforms, links);
    const absl::StatusOr<const TopicContents*> chosen = ChoosePoses(
        bag, name, odometry ? "--odometry-topic" : "--pose-topic", options_.odometry_topic);
    if (!chosen.ok()) return chosen.status();
    if (*chosen == nullptr) {
      if (transforms == nullptr || links.empty()) return FoundPoses();
      return FromTransforms(bag, *transforms, links);
    }
    const TopicContents& topic = **chosen;
    WarnOfStamps(topic, reporter_);
    const int64_t lost =
        topic.topic.logged.count - topic.poses->samples.span().count - topic.unsure_left_out;
    if (lost > 0) {
      reporter_.warn(
          absl::StrFormat("%s: %d messages have no position or repeat a stamp, and are left out",
                          topic.topic.name, lost));
    }
    if (topic.unsure_left_out > 0) {
      reporter_.warn(absl::StrFormat("%s: %d fixes have an unknown status, and are left out",
                                     topic.topic.name, topic.unsure_left_out));
    }
    return FoundPoses{topic.poses, topic.topic.name, topic.frame, topic.world_frame, &topic};
  }

  // REP 103 marks a frame with z down by a suffix. The tree may say more, as for LOAM's world.
  std::optional<Quaternion> WorldOf(const std::string& frame) const {
    const std::string root = tree_.RootOf(frame);
    const Quaternion in_root = tree_.Find(frame, root).value_or(Rigid()).rotation;
    if (!HasWord(root, "ned") && !HasWord(root, "optical") && Rotate(in_root, {0, 0, 1}).z < 0.8) {
      return in_root;
    }
    return HasWord(frame, "ned") ? std::optional(kNedInEnu) : std::nullopt;
  }

  AxesFinding Orient(const FoundPoses& poses, const std::string& body, PoseAxes axes) const {
    PoseTrack& track = *poses.track;
    const std::optional<Rigid> in_vehicle = InVehicle(body);
    if (track.geographic) {
      // An antenna's rotation means nothing.
      track.vehicle_in_body = Inverse(Rigid{in_vehicle.value_or(Rigid()).position});
      return {};
    }
    if (!axes.world) axes.world = WorldOf(poses.world);
    if (!axes.body && HasWord(body, "optical") && !in_vehicle) axes.body = kOpticalInBody;
    const bool frd = HasWord(body, "frd");
    if (axes.body || !(in_vehicle || frd || IsVehicleFrame(body))) return FindAxes(axes, track);
    track.vehicle_in_body = Inverse(in_vehicle.value_or(Rigid{{}, frd ? kFrdInFlu : Quaternion()}));
    track.world_in_map = axes.world.value_or(Quaternion());
    return axes.world && axes.world->w == 1 ? AxesFinding() : FindWorld(track);
  }

  absl::Status Report(const char* label, const FoundPoses& poses, const std::string& body,
                      const AxesFinding& axes) const {
    GROUNDLOCK_RETURN_IF_ERROR(axes.settled);
    const std::string& vehicle = recording_.vehicle_frame;
    std::string whose;
    if (!vehicle.empty() && body != vehicle && !axes.camera_yaw_rad && !options_.antenna) {
      whose = InVehicle(body) ? absl::StrFormat(", moved from %s to %s", body, vehicle)
                              : ", taken as those of " + vehicle +
                                    "; if they are an antenna's, give --pose-frame or --antenna";
    }
    reporter_.note(absl::StrFormat("%s: %d from %s%s", label, poses.track->samples.span().count,
                                   poses.name, whose));
    for (const std::string& note : axes.notes) reporter_.note(note);
    for (const std::string& warning : axes.warnings) reporter_.warn(poses.name + ": " + warning);
    return absl::OkStatus();
  }

  absl::Status Take(const FoundPoses& poses, const std::string& body, const AxesFinding& axes) {
    GROUNDLOCK_RETURN_IF_ERROR(Report("Poses", poses, body, axes));
    recording_.poses = poses.track;
    pose_topic_ = poses.topic;
    if (bags_.images != nullptr) CheckClocks(*bags_.images, poses.topic, options_, reporter_);
    if (!axes.camera_yaw_rad) return absl::OkStatus();
    MountOverrides& mount = recording_.mount;
    mount.forward_m = mount.left_m = mount.yaw_deg = std::nullopt;
    if (*axes.camera_yaw_rad == 0) return absl::OkStatus();
    mount.yaw_deg = Degrees(*axes.camera_yaw_rad);
    reporter_.note(absl::StrFormat(
        "The camera looks %.1f degrees from its direction of travel; that is its mount_yaw_deg",
        Degrees(*axes.camera_yaw_rad)));
    return absl::OkStatus();
  }

  absl::Status TakeBagPoses() {
    const absl::StatusOr<FoundPoses> poses = Find(PoseBag(), options_.pose_topic, false);
    if (!poses.ok()) return poses.status();
    if (!poses->track && bags_.poses == nullptr) return absl::OkStatus();
    if (!poses->track) {
      return absl::NotFoundError(
          "has no NavSatFix, Odometry, PoseStamped or PoseWithCovarianceStamped, and no transform "
          "on /tf that moves the vehicle");
    }
    const std::string& body = pose_frame_.empty() ? poses->body : pose_frame_;
    AxesFinding axes = Orient(*poses, body, options_.pose_axes);
    axes.settled = InFile(poses->name, axes.settled);
    return Take(*poses, body, axes);
  }

  absl::Status TakeLog() {
    const std::string& path = options_.poses;
    if (!IsPoseLog(path) && ReadVideoFacts(path).ok()) {
      return absl::InvalidArgumentError(path + ": is a video, not a pose log. " +
                                        EmbeddedTrackAdvice(path));
    }
    const absl::StatusOr<PoseLog> log = ReadPoseLog(path, options_.pose_times, options_.pose_axes);
    if (!log.ok()) return log.status();
    for (const std::string& warning : log->warnings) reporter_.warn(warning);
    recording_.pose_clock = log->clock;
    const FoundPoses poses = {log->track, absl::StrFormat("%s (%s)", path, log->format)};
    if (pose_frame_.empty()) return Take(poses, "", log->axes);
    log->track->world_in_map = Quaternion();
    return Take(poses, pose_frame_, Orient(poses, pose_frame_, {options_.pose_axes.world}));
  }

  absl::Status TakeOdometry() {
    const std::string& name = options_.odometry_topic;
    const bool beside_frames =
        bags_.recording != nullptr && (bags_.poses == nullptr || HasTopic(*bags_.recording, name));
    const BagContents* bag = beside_frames ? bags_.recording : bags_.poses;
    if (bag == nullptr) {
      return absl::InvalidArgumentError(
          "--odometry-topic needs a bag, as the recording or after --poses");
    }
    const absl::StatusOr<FoundPoses> poses = Find(*bag, name, /*odometry=*/true);
    if (!poses.ok()) return InFile(PathsOf(*bag)[0], poses.status());
    if (poses->track->geographic) {
      return absl::InvalidArgumentError("--odometry-topic names a NavSatFix, which is no odometry");
    }
    AxesFinding axes;
    if (poses->track != recording_.poses) axes = Orient(*poses, poses->body, {});
    if (!axes.settled.ok()) axes = Orient(*poses, poses->body, options_.pose_axes);
    axes.settled = InFile(poses->name, axes.settled);
    recording_.odometry = poses->track;
    recording_.odometry_on_pose_clock = !beside_frames || options_.poses.empty();
    const TopicContents* same = recording_.odometry_on_pose_clock ? pose_topic_ : bags_.images;
    if (same != nullptr) CheckSameClock(*poses->topic, *same, reporter_);
    return Report("Odometry", *poses, poses->body, axes);
  }

  const ImportBags& bags_;
  const TransformTree& tree_;
  const ImportOptions& options_;
  const ImportReporter& reporter_;
  Recording& recording_;
  const std::string pose_frame_;
  const TopicContents* pose_topic_ = nullptr;
};

}  // namespace

absl::Status AddPoses(const ImportBags& bags, const ImportOptions& options,
                      const ImportReporter& reporter, Recording& recording) {
  return PoseSources(bags, options, reporter, recording).Add();
}

}  // namespace groundlock
