#include "groundlock/core/io/maps/tile_pipeline.h"

#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <condition_variable>

#include <mutex>
#include <optional>
#include <system_error>
#include <thread>
#include <utility>

#include "groundlock/core/validation/field_checks.h"

namespace groundlock {
namespace {

// Neighbours share a file's blocks, and a run of them makes waking a thread worth its cost.
constexpr size_t kTilesPerRun = 8;
constexpr size_t kRunsAheadPerThread = 3;
// Against a busy thread this gets a tenth of a core, so a reload ends even under overload.
constexpr int kBackgroundNiceness = 10;

using Run = absl::StatusOr<std::vector<DecodedTile>>;

Run ReadRun(const std::vector<CellWindow>& tiles, size_t run, const TileReader& read) try {
  std::vector<DecodedTile> decoded;
  for (size_t i = run * kTilesPerRun; i < std::min(tiles.size(), (run + 1) * kTilesPerRun); ++i) {
    absl::StatusOr<DecodedTile> tile = read(tiles[i]);
    if (!tile.ok()) return tile.status();
    decoded.push_back(*std::move(tile));
  }
  return decoded;
} catch (const std::bad_alloc&) {
  return absl::ResourceExhaustedError("not enough memory to load it");
}

// Runs that are being read, or wait to be taken: at most `slots` of them.
class RunQueue {
 public:
  RunQueue(size_t runs, size_t slots) : runs_(runs), slots_(slots) {}

  void Fill(const std::stop_token& stop, const std::function<Run(size_t)>& read) {
    std::unique_lock lock(mutex_);
    const auto has_room = [&] { return started_ < taken_ + slots_.size(); };
    while (room_.wait(lock, stop, has_room) && !stop.stop_requested() && started_ < runs_) {
      const size_t index = started_++;
      lock.unlock();
      Run run = read(index);
      lock.lock();
      slots_[index % slots_.size()] = std::move(run);
      filled_.notify_one();
    }
  }

  Run Take() {
    std::unique_lock lock(mutex_);
    std::optional<Run>& slot = slots_[taken_ % slots_.size()];
    filled_.wait(lock, [&] { return slot.has_value(); });
    ++taken_;
    room_.notify_one();
    return std::exchange(slot, std::nullopt).value_or(Run());
  }

 private:
  const size_t runs_;
  std::mutex mutex_;
  std::condition_variable_any room_;
  std::condition_variable filled_;
  std::vector<std::optional<Run>> slots_;
  size_t started_ = 0;
  size_t taken_ = 0;
};

}  // namespace

absl::Status ReadTilesInOrder(const std::vector<CellWindow>& tiles,
                              const std::vector<TileReader>& readers, bool background,
                              const std::function<absl::Status(const DecodedTile&)>& take) {
  const size_t runs = (tiles.size() + kTilesPerRun - 1) / kTilesPerRun;
  RunQueue queue(runs, kRunsAheadPerThread * readers.size());
  std::vector<std::jthread> threads;
  const auto work = [&](const std::stop_token& stop, const TileReader& read) {
    // On Linux this concerns one thread alone.
    const id_t self = gettid();
    if (background) {
      setpriority(PRIO_PROCESS, self, getpriority(PRIO_PROCESS, self) + kBackgroundNiceness);
    }
    queue.Fill(stop, [&](size_t run) { return ReadRun(tiles, run, read); });
  };
  for (size_t i = 0; i < readers.size() && (background || readers.size() > 1); ++i) {
    try {
      threads.emplace_back(work, std::cref(readers[i]));
    } catch (const std::system_error&) {
      break;  // those that did start, or else the caller, do all the work
    }
  }
  for (size_t index = 0; index < runs; ++index) {
    const Run run = threads.empty() ? ReadRun(tiles, index, readers[0]) : queue.Take();
    if (!run.ok()) return run.status();
    for (const DecodedTile& tile : *run) GROUNDLOCK_RETURN_IF_ERROR(take(tile));
  }
  return absl::OkStatus();
}

}  // namespace groundlock
