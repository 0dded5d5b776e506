#include "groundlock/core/io/recordings/poses/pose_axes.h"

#include <array>
#include <cmath>

#include "absl/strings/ascii.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_split.h"
#include "groundlock/core/geometry/pose.h"

namespace groundlock {
namespace {

constexpr Vector3 kX = {1, 0, 0};
constexpr Vector3 kY = {0, 1, 0};
constexpr Vector3 kZ = {0, 0, 1};

constexpr double kSin10 = 0.17;
constexpr double kSin20 = 0.34;
constexpr double kSin45 = 0.71;
// A smaller tilt is left as it is: it shortens distances by 0.06%.
constexpr double kLeastTilt = Radians(2);
// A road's slope seldom changes by the first of these, and never by the second.
constexpr double kLikelyTurn = Radians(25);
constexpr double kCertainTurn = Radians(45);

Vector3 operator+(const Vector3& a, const Vector3& b) { return {a.x + b.x, a.y + b.y, a.z + b.z}; }
Vector3 operator*(double k, const Vector3& v) { return {k * v.x, k * v.y, k * v.z}; }
double Dot(const Vector3& a, const Vector3& b) { return a.x * b.x + a.y * b.y + a.z * b.z; }
double Norm(const Vector3& v) { return std::sqrt(Dot(v, v)); }
Vector3 Unit(const Vector3& v) { return 1 / std::max(Norm(v), 1e-12) * v; }
Vector3 Cross(const Vector3& a, const Vector3& b) {
  return {a.y * b.z - a.z * b.y, a.z * b.x - a.x * b.z, a.x * b.y - a.y * b.x};
}
// The direction of `v` without its part along the unit vector `normal`.
Vector3 Across(const Vector3& v, const Vector3& normal) {
  return Unit(v + -Dot(v, normal) * normal);
}
Quaternion Then(const Quaternion& first, const Quaternion& second) {
  return Compose({{}, second}, {{}, first}).rotation;
}
// The frame with these axes. Nothing unless they are right-handed.
std::optional<Quaternion> FrameOf(const Vector3& x, const Vector3& y, const Vector3& z) {
  return CheckedRotation(std::array{x.x, y.x, z.x, x.y, y.y, z.y, x.z, y.z, z.z});
}

// How a track moves, in its body's own axes.
struct BodyMotion {
  explicit BodyMotion(const PoseTrack& track) {
    std::optional<PoseSample> before;
    Quaternion first;
    double count = 0;
    track.samples.ForEach([&](const PoseSample& sample) {
      if (!sample.rotation) return;
      const Quaternion& rotation = *sample.rotation;
      if (!before) {
        first = rotation;
        starts_at_origin = Norm(sample.position) < 1 && std::abs(first.w) > std::cos(Radians(0.5));
      }
      const Vector3 step = sample.position + -1 * before.value_or(sample).position;
      for (const Quaternion& end :
           {rotation, before.value_or(sample).rotation.value_or(rotation)}) {
        travel = travel + 0.5 * Rotate(Inverse(end), step);
      }
      const auto [x, y, z, w] = Then(rotation, Inverse(first));
      axis = axis + (Dot(axis, {x, y, z}) < 0 ? -1 : 1) * Vector3{x, y, z};
      turn = std::max(turn, 2 * std::atan2(std::hypot(x, y, z), std::abs(w)));
      for (const int i : {0, 1, 2}) mean[i] = mean[i] + Rotate(rotation, std::array{kX, kY, kZ}[i]);
      ++count;
      before = sample;
    });
    for (Vector3& image : mean) image = 1 / std::max(count, 1.0) * image;
    has_rotations = count > 0;
    moves = Norm(travel) >= 0.1;
    travel = moves ? Unit(travel) : Vector3();
    axis = Unit(axis);
    turns = turn > (starts_at_origin ? kLikelyTurn : kCertainTurn);
  }

  // On average over the track. What turns with the vehicle comes out short.
  Vector3 InWorld(const Vector3& v) const { return v.x * mean[0] + v.y * mean[1] + v.z * mean[2]; }
  Vector3 InBody(const Vector3& v) const {
    return {Dot(mean[0], v), Dot(mean[1], v), Dot(mean[2], v)};
  }

  bool has_rotations = false;
  bool starts_at_origin = false;  // the world is the body's first pose
  bool moves = false;
  bool turns = false;
  Vector3 travel;
  Vector3 axis;  // of its rotations, with either sign
  double turn = 0;
  std::array<Vector3, 3> mean;  // the body's axes in the world
};

bool HasVerticalZ(const BodyMotion& motion) {
  const Vector3 z = motion.InBody(kZ);
  // The world of a sensor that starts tilted, or of a camera that looks straight down.
  if (motion.starts_at_origin &&
      (std::abs(motion.travel.z) > std::sin(kLeastTilt) || motion.travel.y < -kSin45)) {
    return false;
  }
  // Hills tilt the axis of the turns. But a world that is merely the first pose needs better proof.
  const double most_tilt = motion.starts_at_origin ? kSin20 : kSin45;
  return Norm(z) > 0.9 && std::abs(Dot(z, motion.travel)) < kSin20 &&
         (!motion.turns || Norm(Cross(Unit(z), motion.axis)) < most_tilt);
}

// The body's axes in a level vehicle's, by custom. Nothing where two customs fit, or none.
std::optional<Quaternion> CustomaryBody(const BodyMotion& motion) {
  const auto [x, y, z] = motion.travel;
  const Vector3 axis = motion.turns ? motion.axis : Vector3();
  const bool level_y = y > kSin45 && std::abs(z) < kSin20;
  if ((std::abs(x) > kSin45 || level_y) && std::abs(axis.y) < kSin20) return Quaternion();
  // Travel along -z is a camera that looks back, with y down, or OpenGL's, with y up.
  const bool ahead = z > kSin10 && y < kSin20;
  // One that looks aside and steeply down moves as a lidar that is rolled, the other way up.
  const bool sideways = std::abs(x) > kSin45 && std::abs(axis.y) > kSin45;
  if ((ahead || sideways) && std::abs(axis.x) < kSin45) return kOpticalInBody;
  return std::nullopt;
}

// Travel shows a tilt along it. The turns show one across it, but less exactly, as slopes add to
// them.
Vector3 MeasuredUp(const Vector3& nominal, const BodyMotion& motion) {
  const Vector3 up = Across(nominal, motion.travel);
  if (!motion.turns) return up;
  const Vector3 by_turns = Across(motion.axis, motion.travel);
  const double agreement = Dot(up, by_turns);
  const bool looks_aside = std::abs(nominal.y) > kSin45 && std::abs(motion.travel.x) > kSin20;
  const bool rolled = std::abs(agreement) < std::cos(Radians(10));
  if (std::abs(agreement) < kSin10 || !(looks_aside || rolled)) return up;
  return (agreement < 0 ? -1 : 1) * by_turns;
}

// The customary world whose vertical is nearest to `up`.
Quaternion WorldWith(const Vector3& up) {
  if (std::abs(up.z) >= std::abs(up.y)) return up.z >= 0 ? Quaternion() : kNedInEnu;
  return up.y < 0 ? kOpticalInBody : Then(kFrdInFlu, kOpticalInBody);
}

// `world`, turned the shortest way that makes `up` its z.
Quaternion Levelled(const Quaternion& world, const Vector3& up, double least_tilt) {
  const Vector3 leaning = Rotate(world, up);
  const double lean = std::hypot(leaning.x, leaning.y);
  const double half = std::atan2(lean, leaning.z) / 2;
  if (2 * half < least_tilt || lean == 0) return world;
  return Then(world, {std::sin(half) * leaning.y / lean, -std::sin(half) * leaning.x / lean, 0,
                      std::cos(half)});
}

// A hill tilts the mean vertical too, so a world that was levelled by gravity is only ever turned
// by right angles.
Quaternion LevelWorld(const Vector3& up) {
  const bool by_gravity = std::abs(up.z) >= std::abs(up.y);
  return Levelled(WorldWith(up), up, by_gravity ? Radians(20) : kLeastTilt);
}

void NoteWorld(const Quaternion& world, AxesFinding& finding) {
  if (std::abs(world.w) == 1) return;
  const auto text = [&](const Vector3& axis) {
    const auto [x, y, z] = Rotate(Inverse(world), axis);
    const auto round = [](double part) { return std::round(100 * part) / 100 + 0.0; };
    return absl::StrFormat("(%g, %g, %g)", round(x), round(y), round(z));
  };
  finding.notes.push_back(
      absl::StrFormat("Their world does not have z up: the map's x is their %s, and its y their %s",
                      text(kX), text(kY)));
}

// Sets the heading, given which way is up in a camera's body.
double OrientCamera(const Vector3& up, const Vector3& looks, const BodyMotion& motion,
                    PoseTrack& track) {
  Vector3 ahead = std::abs(Dot(up, looks)) < 0.9 ? Across(looks, up) : Unit(Cross(up, kX));
  double yaw = -std::atan2(Dot(motion.travel, Cross(up, ahead)), Dot(motion.travel, ahead));
  if (motion.moves && std::abs(std::sin(yaw)) > kSin20) {
    ahead = Across(motion.travel, up);
  } else {
    yaw = 0;
  }
  track.vehicle_in_body.rotation =
      FrameOf(ahead, Cross(up, ahead), up).value_or(Inverse(kOpticalInBody));
  return yaw;
}

void WarnOfVehicle(const Vector3& up, const PoseAxes& known, const BodyMotion& motion,
                   AxesFinding& finding) {
  if (std::abs(motion.travel.y) > std::abs(motion.travel.x)) {
    finding.warnings.emplace_back(
        "its poses travel sideways, along their own y axis; their x axis is taken as forward, so "
        "give the camera's direction from that with --mount-yaw, or name their axes with "
        "--pose-axes");
  }
  if (known.world) return;
  if (up.z < -kSin45) {
    finding.warnings.emplace_back(
        "its poses are upside down. The sensor is taken to be mounted so; if instead the world's z "
        "points down, the path is mirrored, so give --pose-axes ned");
  } else if (motion.starts_at_origin && motion.turn > kLikelyTurn / 2 &&
             std::abs(motion.axis.y) > kSin45) {
    finding.warnings.emplace_back(
        "its poses rotate about their y axis, which is taken as a hill; if they are those of a "
        "camera that looks sideways, give --pose-axes rdf");
  }
}

}  // namespace

absl::StatusOr<PoseAxes> ParsePoseAxes(absl::string_view text) {
  PoseAxes axes;
  for (const absl::string_view word : absl::StrSplit(absl::AsciiStrToLower(text), ',')) {
    const bool of_world = word.find_first_of("ewns") != absl::string_view::npos;
    const absl::string_view letters = of_world ? "ewnsud" : "fblrud";
    std::array<Vector3, 3> directions;
    for (size_t i = 0; i < 3 && word.size() == 3; ++i) {
      const size_t at = letters.find(word[i]);
      if (at < letters.size())
        directions[i] = (at % 2 == 0 ? 1 : -1) * std::array{kX, kY, kZ}[at / 2];
    }
    std::optional<Quaternion>& frame = of_world ? axes.world : axes.body;
    const bool twice = frame.has_value();
    frame = FrameOf(directions[0], directions[1], directions[2]);
    if (frame && !twice) continue;
    return absl::InvalidArgumentError(absl::StrFormat(
        "'%s' is not a right-handed frame. Say where x, y and z point: for the world with e, w, n, "
        "s, u and d, as in ned; for the body with f, b, l, r, u and d, as in frd; or both: ned,frd",
        word));
  }
  return axes;
}

AxesFinding FindAxes(const PoseAxes& known, PoseTrack& track) {
  AxesFinding finding;
  const BodyMotion motion(track);
  const bool world_stands = known.world ||
                            (!known.body && (!motion.moves || HasVerticalZ(motion))) ||
                            !motion.has_rotations;
  const std::optional<Quaternion> body =
      known.body || world_stands ? known.body : CustomaryBody(motion);
  if (!body && !world_stands) {
    finding.settled = absl::FailedPreconditionError(
        "its motion does not show which way is up, and a wrong guess would mirror the path. Name "
        "the body's axes with --pose-axes: rdf for a camera as OpenCV and ROS have it, rub for "
        "OpenGL, ARKit and ARCore, rbd for one that looks straight down, or flu for a vehicle");
    return finding;
  }
  track.world_in_map = known.world.value_or(Quaternion());
  const Quaternion vehicle = Inverse(body.value_or(Quaternion()));
  const Vector3 nominal_up = Rotate(vehicle, kZ);
  const Vector3 up = world_stands ? Unit(motion.InBody(Rotate(Inverse(track.world_in_map), kZ)))
                                  : MeasuredUp(nominal_up, motion);
  const bool looks_down = up.z < -kSin45 && (motion.travel.y < -kSin45 || up.y < -kSin20);
  const bool camera = body ? std::abs(nominal_up.y) > kSin45 || looks_down
                           : motion.moves && (std::abs(up.z) < kSin45 || looks_down);
  track.vehicle_in_body.rotation = vehicle;
  if (camera) {
    finding.camera_yaw_rad = OrientCamera(up, body ? Rotate(vehicle, kX) : kZ, motion, track);
    finding.notes.emplace_back("They move as a camera does, and so are taken as the camera's own");
  } else if (!known.body) {
    WarnOfVehicle(up, known, motion, finding);
  }
  if (!world_stands && motion.starts_at_origin) {
    const Quaternion first = Then(Inverse(vehicle), RotationOf(finding.camera_yaw_rad.value_or(0)));
    track.world_in_map = Levelled(first, motion.InWorld(up), kLeastTilt);
  } else if (!world_stands) {
    track.world_in_map = LevelWorld(motion.InWorld(up));
  }
  NoteWorld(track.world_in_map, finding);
  return finding;
}

AxesFinding FindWorld(PoseTrack& track) {
  AxesFinding finding;
  const Vector3 up = BodyMotion(track).InWorld(Rotate(track.vehicle_in_body.rotation, kZ));
  if (track.world_in_map.w == 1 && Norm(up) > 0.9 && up.z < kSin45) {
    track.world_in_map = LevelWorld(up);
  }
  NoteWorld(track.world_in_map, finding);
  return finding;
}

}  // namespace groundlock
