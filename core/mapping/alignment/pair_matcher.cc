#include "groundlock/core/mapping/alignment/pair_matcher.h"

#include <tbb/parallel_for.h>

#include <map>

#include "absl/strings/str_cat.h"
#include "groundlock/core/validation/field_checks.h"

namespace groundlock {
namespace {

constexpr size_t kBatch = 32;

using Patches = std::map<size_t, absl::StatusOr<std::optional<GroundPatch>>>;

// Leaves in `patches` the frames that `tasks` need, and returns those that are new.
std::vector<size_t> MakeRoom(std::span<const MatchTask> tasks, Patches& patches) {
  Patches needed;
  std::vector<size_t> missing;
  for (const MatchTask& task : tasks) {
    const FramePair& pair = task.pair;
    for (const size_t index : {pair.map_origin ? pair.second : pair.first, pair.second}) {
      if (needed.contains(index) || needed.insert(patches.extract(index)).inserted) continue;
      needed.emplace(index, std::nullopt);
      missing.push_back(index);
    }
  }
  patches = std::move(needed);
  return missing;
}

}  // namespace

absl::StatusOr<PairMatcher> PairMatcher::Create(const std::vector<SurveyFrame>& frames,
                                                ImageLoader load, const GroundMap* map) {
  PairMatcher matcher(frames, std::move(load), map);
  for (size_t i = 0; i < frames.size(); ++i) {
    const std::string name = absl::StrCat("frames[", i, "]");
    GROUNDLOCK_RETURN_IF_ERROR(Within(name + ".pose", Validate(frames[i].pose)));
    const absl::StatusOr<TileGrid> grid = i > 0 && frames[i].camera == frames[i - 1].camera
                                              ? matcher.grids_.back()
                                              : PatchGrid(frames[i].camera);
    GROUNDLOCK_RETURN_IF_ERROR(Within(name + ".camera", grid.status()));
    matcher.grids_.push_back(*grid);
  }
  return matcher;
}

absl::StatusOr<std::optional<GroundPatch>> PairMatcher::Patch(size_t index) const {
  const absl::StatusOr<std::optional<SurveyImage>> loaded = load_(index);
  if (!loaded.ok()) return loaded.status();
  const std::optional<SurveyImage>& image = *loaded;
  if (!image) return std::nullopt;
  absl::StatusOr<GroundPatch> patch = PatchOf(frames_[index].camera, grids_[index], *image);
  GROUNDLOCK_RETURN_IF_ERROR(Within(absl::StrCat("frames[", index, "]"), patch.status()));
  return *std::move(patch);
}

absl::StatusOr<std::vector<Link>> PairMatcher::Match(const std::vector<MatchTask>& tasks,
                                                     const SurveyProgress& progress) const {
  std::vector<Link> links;
  Patches patches;
  const auto match = [&](const MatchTask& task) -> std::optional<PatchMatch> {
    const FramePair& pair = task.pair;
    const std::optional<GroundPatch>& second = *patches.at(pair.second);
    if (!second) return std::nullopt;
    if (pair.map_origin) {
      const GroundPatch map =
          PatchOf(*map_, *pair.map_origin, grids_[pair.second], task.window.shift_m);
      return MatchPatches(map, *second, task.guess, task.window);
    }
    const std::optional<GroundPatch>& first = *patches.at(pair.first);
    return first ? MatchPatches(*first, *second, task.guess, task.window) : std::nullopt;
  };
  for (size_t start = 0; start < tasks.size(); start += kBatch) {
    const auto batch = std::span(tasks).subspan(start, std::min(kBatch, tasks.size() - start));
    const std::vector<size_t> missing = MakeRoom(batch, patches);
    tbb::parallel_for(size_t{0}, missing.size(),
                      [&](size_t i) { patches.at(missing[i]) = Patch(missing[i]); });
    for (const auto& [index, patch] : patches) GROUNDLOCK_RETURN_IF_ERROR(patch.status());

    std::vector<std::optional<PatchMatch>> matches(batch.size());
    tbb::parallel_for(size_t{0}, batch.size(), [&](size_t i) { matches[i] = match(batch[i]); });
    for (size_t i = 0; i < batch.size(); ++i) {
      if (const std::optional<PatchMatch>& found = matches[i]) {
        links.push_back({batch[i].pair, *found});
      }
    }
    if (progress) {
      progress(static_cast<double>(start + batch.size()) / static_cast<double>(tasks.size()));
    }
  }
  return links;
}

}  // namespace groundlock
