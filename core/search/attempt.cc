#include "groundlock/core/search/attempt.h"

#include "groundlock/core/search/integrity.h"
#include "groundlock/core/search/mount_report.h"

namespace groundlock {

Attempt::Attempt(const GroundMap& map, const Query& query, Observation seen, double tries,
                 Effort& effort)
    : map_(map),
      query_(query),
      seen_(std::move(seen)),
      effort_(effort),
      findings_{.area = AreaOf(map, query, seen_.coverage),
                .tries = tries,
                .refined = query.options.refine} {
  for (const NoiseModel& noise : seen_.noise) answer_.views.push_back({noise});
}

bool Attempt::Follow(double least_correlation) {
  if (seen_.view_indices.empty()) return false;
  Stopwatch watch;
  const Placement start{findings_.area.centre, std::vector<Tilt>(seen_.view_indices.size())};
  std::vector<Match> matches = Matcher(map_, seen_, nullptr).Refined({{start}}, {}, 1, effort_);
  answer_.times.refine += watch.Lap();
  if (matches.empty() || effort_.cancelled()) return false;
  const Match& match = matches.front();
  if (match.correlation < least_correlation ||
      Distance(match.placement.pose, start.pose) > kSettledCells * seen_.coverage.cell_m ||
      !match.SupportIn(seen_).IsClear()) {
    return false;
  }
  Conclude(std::move(matches), {});
  return true;
}

void Attempt::Search(const Match* expected) {
  if (seen_.view_indices.empty()) {
    answer_.status = FixStatus::kLowTexture;
    answer_.reason = "the road shows no detail: the views are blank, clipped or masked";
    return;
  }
  Stopwatch watch;
  std::vector<Match> matches =
      finder_.emplace(map_, query_, seen_, effort_).FindMatches(expected, answer_.times.search);
  answer_.times.refine += watch.Lap() - answer_.times.search;
  if (!matches.empty()) return Conclude(std::move(matches), {});
  answer_.status = FixStatus::kOffMap;
  answer_.reason = "the map has no data under the window";
}

void Attempt::Challenge() {
  if (!finder_ || best_ == nullptr) return;
  std::vector<Match> challengers = finder_->FindChallengers(matches_);
  if (challengers.empty()) return;
  std::vector<Match> matches = std::move(matches_);
  // Where the request's method is the one that challenges, what that finds is a candidate too.
  if (query_.options.refine && seen_.scored.method == seen_.fitted.method && !seen_.raw()) {
    finder_->Merge(std::exchange(challengers, {}), matches);
  }
  Conclude(std::move(matches), std::move(challengers));
}

// Matches that refinement took out of the window become challengers. If all did, one is listed too.
void Attempt::Conclude(std::vector<Match> matches, std::vector<Match> challengers) {
  best_ = nullptr;
  if (effort_.cancelled()) return;
  matches_ = std::move(matches);
  findings_.candidates.clear();
  findings_.challengers = std::move(challengers);
  for (const Match& match : matches_) {
    const bool inside = Admits(findings_.area, seen_.coverage, match.placement.pose);
    (inside ? findings_.candidates : findings_.challengers).push_back(match);
  }
  if (findings_.candidates.empty())
    findings_.candidates.emplace_back(matches_.front()).evidence = 0;
  RankMatches(seen_, findings_.candidates, effort_);
  if (effort_.cancelled()) return;

  answer_.candidates.clear();
  Assess(map_, seen_, findings_, effort_, answer_);
  if (std::ssize(answer_.candidates) > query_.options.max_candidates) {
    answer_.candidates.resize(query_.options.max_candidates);
  }
  best_ = &findings_.candidates.front();
  const std::vector<Tilt> corrections = Corrections(*best_);
  for (size_t v = 0; v < corrections.size(); ++v)
    Report(corrections[v], query_.views[v].camera.mount, answer_.views[v]);
}

std::vector<Tilt> Attempt::Corrections(const Match& match) const {
  std::vector<Tilt> corrections(seen_.noise.size());
  for (size_t v = 0; v < seen_.view_indices.size(); ++v)
    corrections[seen_.view_indices[v]] = seen_.corrections[v] + match.placement.tilts[v];
  return corrections;
}

std::optional<std::vector<Tilt>> Attempt::BetterMount() const {
  if (!finder_ || best_ == nullptr) return std::nullopt;
  const std::optional<Match> other = finder_->FindOnOtherMounts();
  // A match on a wrong mount's tiles is blurred and stretched, so this only asks for a second look.
  const Match& better = other && other->evidence > best_->evidence ? *other : *best_;
  if (!NeedsOtherMount(seen_, better.placement) ||
      ChanceOf(better.SupportIn(seen_).Weakest().z, kLeastPlaces) > kMostDoubt)
    return std::nullopt;
  return Corrections(better);
}

}  // namespace groundlock
