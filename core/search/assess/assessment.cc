#include "groundlock/core/search/assess/assessment.h"

#include "absl/strings/str_format.h"
#include "groundlock/core/search/assess/error_model.h"
#include "groundlock/core/search/assess/rivals.h"

namespace groundlock {
namespace {

// What is known of one match.
struct Place {
  const Match* match = nullptr;
  bool listed = false;  // as a candidate
  double probability = 0;
  Support support;
  std::vector<ErrorMode> modes;  // given that it is the right place
};

// Against a place inside the window.
double PriorOdds(const Observation& seen, const SearchArea& area, const Pose& pose) {
  const double beyond = area.Beyond(pose) / (seen.model.half_odds_cells * seen.coverage.cell_m);
  return std::max(seen.model.least_outside_odds, 1 / (1 + beyond * beyond));
}

// That even the likeliest match is chance: neither its weakest direction nor its evidence says
// otherwise.
double FalseAlarm(const Observation& seen, const SearchArea& area, const Place& leader) {
  const SearchModel& model = seen.model;
  // Refinement gives chance tries in the tilts, however small the window.
  const double tries = std::max(CountPoses(seen.coverage, area.window, 3 * seen.coverage.cell_m),
                                model.tries * model.tries / 4);
  return Doubt(LogOddsOf(leader.support.weakest.z, tries)) *
         Doubt(leader.match->evidence - std::log(tries) - model.chance_evidence);
}

// In the order of `matches`, but with the candidates first. What their probabilities leave of 1 is
// the false-alarm probability.
std::vector<Place> Weigh(const Observation& seen, const SearchArea& area,
                         const SearchOptions& options, const std::vector<Match>& matches) {
  const std::vector<double> odds = CompareMatches(seen, matches);
  std::vector<Place> places;
  double total = 0;
  for (const Match& match : matches) {
    const Pose& pose = match.placement.pose;
    places.push_back({&match, Admits(area, seen.coverage, pose),
                      odds[places.size()] * PriorOdds(seen, area, pose)});
    total += places.back().probability;
  }
  std::ranges::stable_sort(places, std::greater(), &Place::listed);

  // One that is too unlikely to matter borrows the first one's covariance and weakest direction,
  // and has no support.
  Covariance fit{};
  for (Place& place : places) {
    const bool measured = &place == places.data() || place.probability > 1e-3 * total;
    place.support = measured ? MeasureSupport(seen, *place.match)
                             : Support{{places[0].support.weakest.angle_rad}};
    const Covariance own = measured ? FitCovariance(seen, *place.match, options.refine) : fit;
    if (&place == places.data()) fit = own;
    const auto [x, y, yaw] = place.match->placement.pose;
    const Estimate estimate{{x, y, WrapAngle(yaw)}, own};
    place.modes = measured ? ErrorModes(seen, estimate, place.match->correlation, place.support)
                           : std::vector<ErrorMode>{{estimate, 1}};
  }
  const double real =
      1 - FalseAlarm(seen, area, *std::ranges::max_element(places, {}, &Place::probability));
  for (Place& place : places) place.probability *= real / total;
  return places;
}

// A rival nearby shows a pattern, such as a crossing's stripes, of which the search may have missed
// a repeat. So half of its probability is spread around the likeliest place, along the line
// between.
std::vector<ErrorMode> AllModes(const Observation& seen, const std::vector<Place>& places) {
  const Estimate& leader =
      std::ranges::max_element(places, {}, &Place::probability)->modes.front().estimate;
  std::vector<ErrorMode> modes;
  for (const Place& place : places) {
    const Pose& pose = place.match->placement.pose;
    const double apart_m = Distance(pose, leader.pose);
    const double missed =
        apart_m > 0 && apart_m < seen.model.nearby_cells * seen.coverage.cell_m ? 0.5 : 0;
    for (const auto& [estimate, share] : place.modes)
      modes.push_back({estimate, share * (1 - missed) * place.probability});
    modes.push_back({leader, missed * place.probability});
    AddOuterProduct({pose.x - leader.pose.x, pose.y - leader.pose.y}, 1,
                    modes.back().estimate.covariance);
  }
  return modes;
}

// A method may rank a likelier candidate lower. It then shares its probability with those above it,
// so that the list's probabilities fall with rank.
void PoolUntilFalling(std::vector<Candidate>& candidates) {
  for (size_t end = 2; end <= candidates.size(); ++end) {
    size_t first = end - 1;
    double sum = candidates[first].probability;
    while (first > 0 && candidates[first - 1].probability < sum / (end - first))
      sum += candidates[--first].probability;
    for (size_t i = first; i < end; ++i) candidates[i].probability = sum / (end - first);
  }
}

std::pair<FixStatus, std::string> Judge(const Observation& seen, const SearchArea& area,
                                        const std::vector<Place>& places,
                                        const Estimate& estimate) {
  const Place& best = places.front();
  const double correlation = best.match->correlation;
  if (best.match->overlap < seen.model.least_overlap) {
    return {FixStatus::kOffMap,
            absl::StrFormat("only %.0f%% of the view has map under it", 100 * best.match->overlap)};
  }
  double listed = 0;
  double outside = 0;
  for (const Place& place : places) (place.listed ? listed : outside) += place.probability;
  const double chance = 1 - listed - outside;
  const double moved = Doubt(LogOddsOf(best.support.weakest_static.z, seen.model.tries));
  const char* why =
      moved > 0.25 ? "; it may rest on shadows, vehicles or other features that move" : "";
  const std::string flaw = WhyNoFix(estimate, 1 - listed, seen.coverage.cell_m);
  if (flaw.empty())
    return {FixStatus::kFix,
            absl::StrFormat("one place fits (correlation %.2f)%s", correlation, why)};

  if (chance > std::max(outside, listed - best.probability) && chance > kMostUnexplained) {
    if (seen.faint) return {FixStatus::kLowTexture, "the road shows little detail above the noise"};
    return {FixStatus::kNoMatch,
            absl::StrFormat("the best fit (correlation %.2f) could be chance", correlation)};
  }
  if (listed < 2 * kMostUnexplained && outside > 0) {
    const Pose& better = std::ranges::max_element(places, {}, [](const Place& place) {
                           return place.listed ? 0 : place.probability;
                         })->match->placement.pose;
    return {FixStatus::kNoMatch,
            absl::StrFormat(
                "a pose outside the window, %.1f m and %.1f degrees from the prior, fits better",
                Distance(better, area.centre),
                std::abs(Degrees(WrapAngle(better.yaw - area.centre.yaw))))};
  }
  if (WhyNoFix(SecondMoment(estimate.pose, best.modes), 0, seen.coverage.cell_m).empty()) {
    return {
        FixStatus::kAmbiguous,
        absl::StrFormat("other places fit about as well: %.0f%% of the probability is elsewhere",
                        100 * (1 - best.probability))};
  }
  return {FixStatus::kAmbiguous, flaw + why};
}

}  // namespace

bool Admits(const SearchArea& area, const Coverage& coverage, const Pose& pose) {
  const double step = 3 * coverage.cell_m;
  return area.Beyond(pose) <= step && std::abs(WrapAngle(pose.yaw - area.centre.yaw)) <=
                                          area.window.yaw_rad + step / coverage.radius_m;
}

SearchResult Assess(const Observation& seen, const SearchArea& area, const SearchOptions& options,
                    const std::vector<Match>& matches) {
  const std::vector<Place> places = Weigh(seen, area, options, matches);
  const Place& best = places.front();
  const Pose pose = best.modes.front().estimate.pose;
  SearchResult result{.correlation = best.match->correlation,
                      .conclusive = IsConclusive(best.support, seen.model)};
  Localization& answer = result.answer;
  std::vector<ErrorMode> listed;
  for (const Place& place : places) {
    const Estimate own = SecondMoment(place.modes.front().estimate.pose, place.modes);
    const Candidate candidate{own.pose, own.covariance, place.match->score, place.probability};
    const auto log_odds = [&](double z) { return LogOddsOf(z, seen.model.tries); };
    const Support& support = place.support;
    result.measurements.push_back({{own.pose, ForFiltering(seen, own.covariance, support),
                                    candidate.score, candidate.probability},
                                   support.weakest_static.angle_rad,
                                   log_odds(support.weakest_static.z),
                                   log_odds(support.across_static_z),
                                   WarpError(seen, own.pose, place.match->correlation)});
    if (place.listed) answer.candidates.push_back(candidate);
    for (const auto& [estimate, share] : place.modes) {
      // However unlikely the candidates are, the covariance is for one of them being right.
      if (place.listed || &place == &best)
        listed.push_back({estimate, share * (place.probability + 1e-200)});
    }
  }
  // Refinement took every match out of the window.
  if (answer.candidates.empty())
    answer.candidates.emplace_back(result.measurements.front().candidate).probability = 0;
  PoolUntilFalling(answer.candidates);
  answer.candidates.resize(std::min<size_t>(answer.candidates.size(), options.max_candidates));

  const Estimate estimate = answer.estimate.emplace(SecondMoment(pose, listed));
  std::tie(answer.status, answer.reason) = Judge(seen, area, places, estimate);
  if (answer.status == FixStatus::kFix || answer.status == FixStatus::kAmbiguous)
    Protect(AllModes(seen, places), options.integrity, answer);
  return result;
}

}  // namespace groundlock
