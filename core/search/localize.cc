#include "groundlock/core/search/localize.h"

#include "groundlock/core/integrity/protection.h"
#include "groundlock/core/search/assess/explanation.h"
#include "groundlock/core/search/assess/pose_error.h"
#include "groundlock/core/search/attempt.h"
#include "groundlock/core/search/integrity.h"
#include "groundlock/core/search/mount_report.h"
#include "groundlock/core/validation/field_checks.h"

namespace groundlock {
namespace {

// Less work than this is over before other threads have been woken, and they have their own.
constexpr double kParallelSeconds = 0.05;

// Makes a first attempt, and a further one for each thing that may have misled it.
class Inquiry {
 public:
  Inquiry(const GroundMap& map, const Query& query, const Coverage& coverage, Effort& effort)
      : map_(map),
        query_(query),
        coverage_(coverage),
        style_(StyleOf(map, coverage.cell_m)),
        effort_(effort) {
    Stopwatch watch;
    for (const View& view : query.views) views_.push_back(AddNoiseModel(view, query.options.score));
    times_.prepare = watch.Lap();
  }

  std::unique_ptr<Attempt> Run(const Foreknowledge& known) {
    Reading reading{known.corrections};
    std::unique_ptr<Attempt> attempt = Prepare(reading, 1);
    const SearchOptions& options = query_.options;
    if (known.last_correlation > 0 && query_.prior && options.refine && !options.exhaustive &&
        attempt->Follow(known.last_correlation - kLookAlikeDrop)) {
      return Finish(std::move(attempt));
    }
    attempt->Search();
    attempt->Challenge();
    if (!options.refine || attempt->best() == nullptr) return Finish(std::move(attempt));

    if (!known.mount_is_known && MountIsSuspect(*attempt)) {
      if (std::optional<std::vector<Tilt>> corrections = attempt->BetterMount()) {
        if (Retry({*corrections}, kMountTries, Beats, attempt))
          reading.corrections = *std::move(corrections);
      }
    }
    reading.lasting_only = true;
    if (MayHaveMoved(*attempt)) Retry(reading, 2, Overrules, attempt);
    return Finish(std::move(attempt));
  }

  const StageTimes& times() const { return times_; }

 private:
  std::unique_ptr<Attempt> Prepare(const Reading& reading, double tries) {
    Stopwatch watch;
    Observation seen = Observe(query_, views_, coverage_, style_, reading);
    times_.prepare += watch.Lap();
    return std::make_unique<Attempt>(map_, query_, std::move(seen), tries, effort_);
  }

  std::unique_ptr<Attempt> Finish(std::unique_ptr<Attempt> attempt) {
    times_.search += attempt->answer().times.search;
    times_.refine += attempt->answer().times.refine;
    return attempt;
  }

  // Replaces `standing` by another attempt, if that `wins` before and after it has been challenged.
  bool Retry(const Reading& reading, double tries, bool (*wins)(const Attempt&, const Attempt&),
             std::unique_ptr<Attempt>& standing) {
    std::unique_ptr<Attempt> other = Prepare(reading, tries);
    const auto leads = [&] { return other->best() != nullptr && wins(*other, *standing); };
    other->Search(reading.lasting_only && standing->is_fix() ? standing->best() : nullptr);
    if (leads()) other->Challenge();
    const bool won = leads();
    if (won) std::swap(standing, other);
    Finish(std::move(other));
    return won;
  }

  // A wide window at fourteen more mounts would take too long, and give chance too many tries.
  bool MountIsSuspect(const Attempt& attempt) const {
    if (query_.options.pitch_sigma_rad == 0 || !query_.prior || IsWide(coverage_, query_.window))
      return false;
    return !attempt.is_fix() || NeedsOtherMount(attempt.seen(), attempt.best()->placement);
  }

  static bool Beats(const Attempt& a, const Attempt& b) {
    return a.support().Weakest().z > b.support().Weakest().z &&
           a.best()->correlation > b.best()->correlation;
  }

  static bool MayHaveMoved(const Attempt& attempt) {
    return attempt.support().MostMovable().MovedSigma() > kMovedMetres / 2;
  }

  static bool Overrules(const Attempt& lasting, const Attempt& first) {
    const double least_z =
        std::max(kOverrulingZ, kOverrulingRatio * first.support().LeastLastingZ());
    if (!lasting.is_fix() || lasting.support().Weakest().z <= least_z) return false;
    return !first.is_fix() ||
           Distance(lasting.best()->placement.pose, first.best()->placement.pose) >
               kSameCells * first.seen().coverage.cell_m;
  }

  const GroundMap& map_;
  const Query& query_;
  const Coverage& coverage_;
  const MapStyle style_;
  Effort& effort_;
  std::vector<NoisyTiles> views_;
  StageTimes times_;
};

}  // namespace

absl::StatusOr<OnMap> LocalizeOnMap(const GroundMap& map, const Query& query,
                                    const Foreknowledge& known, const Checkpoint& checkpoint) {
  Stopwatch watch;
  GROUNDLOCK_RETURN_IF_ERROR(Validate(query));
  const Coverage coverage = MeasureCoverage(map, query.views);
  GROUNDLOCK_RETURN_IF_ERROR(Validate(coverage));
  Effort effort(checkpoint, EstimateWork(map, query) > kParallelSeconds);

  Inquiry inquiry(map, query, coverage, effort);
  const std::unique_ptr<Attempt> attempt = inquiry.Run(known);
  Localization answer = attempt->TakeAnswer();
  if (answer.status == FixStatus::kFix && answer.estimate)
    Protect(std::array{ErrorMode{*answer.estimate, 1}}, query.options.integrity, answer);
  if (query.options.explain && !effort.cancelled()) {
    answer.explanation = Explain(map, query, attempt->seen(), attempt->best(), effort);
  }
  if (effort.cancelled()) return absl::CancelledError("the search was cancelled");
  StageTimes& times = answer.times = inquiry.times();
  times.assess = watch.Lap() - times.prepare - times.search - times.refine;
  return OnMap{std::move(answer), attempt->best() != nullptr ? attempt->best()->correlation : 0};
}

Window WindowOn(const GroundMap& map, const Pose& prior, Window window) {
  if (!window.prior_sigma_m) return window;
  const double reach_m =
      3 * std::hypot(*window.prior_sigma_m, map.PlacementAt({prior.x, prior.y}).position_m);
  return {std::max(window.x_m, reach_m), std::max(window.y_m, reach_m), window.yaw_rad};
}

void AddPlacementError(const GroundMap& map, Localization& answer) {
  const auto add = [&](const Pose& pose, Covariance& covariance) {
    const auto [position_m, yaw_rad] = map.PlacementAt({pose.x, pose.y});
    for (const Pose& error : {Pose{position_m}, Pose{0, position_m}, Pose{0, 0, yaw_rad}})
      AddOuterProduct(error, 1, covariance);
  };
  for (Candidate& candidate : answer.candidates) add(candidate.pose, candidate.covariance);
  if (!answer.estimate) return;
  const Covariance against_map = answer.estimate->covariance;
  add(answer.estimate->pose, answer.estimate->covariance);
  if (answer.estimate->covariance != against_map) answer.map_covariance = against_map;
}

absl::StatusOr<Localization> Localize(const GroundMap& map, const Query& query,
                                      const Checkpoint& checkpoint) {
  absl::StatusOr<OnMap> found = LocalizeOnMap(map, query, {}, checkpoint);
  if (!found.ok()) return found.status();
  AddPlacementError(map, found->answer);
  return std::move(found->answer);
}

}  // namespace groundlock
