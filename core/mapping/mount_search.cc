#include "groundlock/core/mapping/mount_search.h"

#include <tbb/parallel_for.h>

#include <complex>

#include "groundlock/core/mapping/alignment/patch_match.h"
#include "groundlock/core/validation/field_checks.h"

namespace groundlock {
namespace {

constexpr double kTrialHeight = 1.6;
constexpr size_t kProbes = 4;

// The height is unknown, and with it how far apart two frames may be: a car's, a cart's, a robot's.
constexpr std::array kBaselines = {2.2, 0.6, 0.15};  // metres
constexpr std::array kRolls = {0.0, 180.0, -10.0, 10.0};

struct Probe {
  SurveyImage first;
  SurveyImage second;
  Pose motion;  // of the camera's foot, on the vehicle's axes
};

// The step from frame `first` to `second`. A longer chord around it is less noisy.
Pose StatedMotion(const std::vector<SurveyFrame>& frames, size_t first, size_t second) {
  const size_t more = std::min({size_t{3}, first, frames.size() - 1 - second});
  const auto foot = [&](size_t index) {
    const Mount& mount = frames[index].camera.mount;
    return Compose(frames[index].pose, {mount.forward_m, mount.left_m});
  };
  const Pose start = foot(first - more);
  const Pose chord = Between({start.x, start.y, frames[first].pose.yaw}, foot(second + more));
  const double share =
      static_cast<double>(second - first) / static_cast<double>(second - first + 2 * more);
  return {share * chord.x, share * chord.y, Between(frames[first].pose, frames[second].pose).yaw};
}

// Pairs about `baseline_m` apart, spread over the distance driven.
std::vector<std::pair<size_t, size_t>> ProbePairs(const Sequence& sequence, double baseline_m,
                                                  size_t count = kProbes) {
  const std::vector<double>& travelled = sequence.travelled_m;
  const auto reaching = [&](double metres) {
    return std::min<size_t>(std::ranges::lower_bound(travelled, metres) - travelled.begin(),
                            travelled.size() - 1);
  };
  std::vector<std::pair<size_t, size_t>> pairs;
  for (size_t i = 0; i < count; ++i) {
    const size_t second = std::max<size_t>(
        1,
        reaching(travelled.back() * (static_cast<double>(i) + 0.5) / static_cast<double>(count)));
    pairs.emplace_back(std::min(second - 1, reaching(travelled[second] - baseline_m)), second);
  }
  return pairs;
}

absl::StatusOr<std::vector<Probe>> LoadProbes(const std::vector<SurveyFrame>& frames,
                                              const std::vector<std::pair<size_t, size_t>>& pairs,
                                              const ImageLoader& load) {
  std::vector<Probe> probes;
  for (const auto& [first, second] : pairs) {
    std::vector<SurveyImage> images;
    for (const size_t index : {first, second}) {
      absl::StatusOr<std::optional<SurveyImage>> loaded = load(index);
      GROUNDLOCK_RETURN_IF_ERROR(loaded.status());
      if (std::optional<SurveyImage>& image = *loaded; image) images.push_back(*std::move(image));
    }
    if (images.size() < 2) continue;
    probes.push_back(
        {std::move(images[0]), std::move(images[1]), StatedMotion(frames, first, second)});
  }
  return probes;
}

// What one probe says of the mount under one attitude.
struct Vote {
  std::complex<double> factor;  // from the shift seen to the stated one: a scale and a turn
  PairGeometry geometry;
  double weight = 0;
};

std::optional<Vote> VoteOf(const Camera& camera, const TileGrid& grid, const Probe& probe) {
  const absl::StatusOr<GroundPatch> first = PatchOf(camera, grid, probe.first);
  const absl::StatusOr<GroundPatch> second = PatchOf(camera, grid, probe.second);
  if (!first.ok() || !second.ok()) return std::nullopt;
  PairGeometry guess = PairGeometry::Zero();
  guess[kPairYaw] = probe.motion.yaw;
  const std::optional<PatchMatch> match =
      MatchPatches(*first, *second, guess, {0.5 * DepthOf(grid), Radians(3), Radians(1.5)});
  if (!match || !match->pinned) return std::nullopt;
  // What moves with the camera matches itself under every attitude, and a small shift nearly does.
  const std::complex<double> seen(match->road.geometry[kPairX], match->road.geometry[kPairY]);
  const double telling = std::abs(seen) / (0.15 * DepthOf(grid));
  if (telling < 0.2) return std::nullopt;
  return Vote{std::complex(probe.motion.x, probe.motion.y) / seen, match->road.geometry,
              match->agreement * std::min(1.0, telling)};
}

struct Trial {
  Mount mount;
  double score = 0;
  size_t votes = 0;
  std::complex<double> factor;  // the votes' mean
};

// The mount that the largest consistent group of probes gives, starting from `camera`'s attitude.
Trial Try(const Camera& camera, const std::vector<Probe>& probes) {
  const absl::StatusOr<TileGrid> grid = PatchGrid(camera);
  if (!grid.ok()) return {};
  std::vector<Vote> votes;
  for (const Probe& probe : probes) {
    if (const std::optional<Vote> vote = VoteOf(camera, *grid, probe)) votes.push_back(*vote);
  }
  Trial best;
  for (const Vote& leader : votes) {
    Trial trial;
    std::complex<double> factor;
    PairGeometry mean = PairGeometry::Zero();
    for (const Vote& vote : votes) {
      if (!(std::abs(vote.factor / leader.factor - 1.0) < 0.35)) continue;
      ++trial.votes;
      trial.score += vote.weight;
      factor += vote.weight * vote.factor;
      mean += vote.weight * vote.geometry;
    }
    if (trial.score <= best.score) continue;
    mean /= 2 * trial.score;
    trial.factor = factor / trial.score;
    trial.mount = camera.mount;
    trial.mount.height_m *= std::abs(factor) / trial.score;
    trial.mount.yaw_rad = std::arg(factor);
    trial.mount = Tilted(trial.mount, mean[kFirstPitch] + mean[kSecondPitch],
                         mean[kFirstRoll] + mean[kSecondRoll]);
    best = trial;
  }
  return best;
}

// Near the horizon a degree moves the road a long way, so the steps are finer there.
Trial BestPitch(Camera camera, double roll_deg, const std::vector<Probe>& probes) {
  std::vector<double> pitches;
  for (int degrees = -16; degrees <= 90; degrees += degrees < 20 ? 2 : 5) {
    pitches.push_back(Radians(degrees));
  }
  camera.mount.height_m = kTrialHeight;
  camera.mount.roll_rad = Radians(roll_deg);
  std::vector<Trial> trials(pitches.size());
  tbb::parallel_for(size_t{0}, pitches.size(), [&](size_t i) {
    Camera pitched = camera;
    pitched.mount.pitch_rad = pitches[i];
    trials[i] = Try(pitched, probes);
  });
  return *std::ranges::max_element(trials, {}, &Trial::score);
}

}  // namespace

absl::StatusOr<std::optional<Mount>> SearchMount(const std::vector<SurveyFrame>& frames,
                                                 const ImageLoader& load) {
  const Sequence sequence = SequencesOf(frames).front();
  Trial best;
  for (const double roll_deg : kRolls) {
    std::vector<std::pair<size_t, size_t>> tried;
    for (const double baseline_m : kBaselines) {
      const std::vector<std::pair<size_t, size_t>> pairs = ProbePairs(sequence, baseline_m);
      if (std::exchange(tried, pairs) == pairs) continue;
      const absl::StatusOr<std::vector<Probe>> probes = LoadProbes(frames, pairs, load);
      GROUNDLOCK_RETURN_IF_ERROR(probes.status());
      const Trial trial = BestPitch(frames.front().camera, roll_deg, *probes);
      if (trial.votes + 1 >= kProbes) return trial.mount;
      if (trial.votes >= 2 && trial.score > best.score) best = trial;
    }
  }
  return best.votes > 0 ? std::optional(best.mount) : std::nullopt;
}

absl::StatusOr<std::optional<TravelRatio>> CompareTravel(const std::vector<SurveyFrame>& frames,
                                                         const Sequence& sequence,
                                                         const ImageLoader& load) {
  constexpr size_t kPairs = 8;
  constexpr size_t kLeastVotes = 3;
  if (sequence.frames.size() <= kLeastVotes) return std::nullopt;
  std::vector<SurveyFrame> own;
  own.reserve(sequence.frames.size());
  for (const size_t index : sequence.frames) own.push_back(frames[index]);
  const Camera& camera = own.front().camera;
  std::vector<std::pair<size_t, size_t>> pairs =
      ProbePairs(sequence, 1.4 * camera.mount.height_m, kPairs);
  pairs.erase(std::unique(pairs.begin(), pairs.end()), pairs.end());
  const absl::StatusOr<std::vector<Probe>> probes =
      LoadProbes(own, pairs, [&](size_t i) { return load(sequence.frames[i]); });
  GROUNDLOCK_RETURN_IF_ERROR(probes.status());
  const Trial trial = Try(camera, *probes);
  if (trial.votes < kLeastVotes || 2 * trial.votes <= probes->size()) return std::nullopt;
  return TravelRatio{std::abs(trial.factor),
                     WrapAngle(std::arg(trial.factor) - camera.mount.yaw_rad)};
}

}  // namespace groundlock
