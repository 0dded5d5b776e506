#include "groundlock/core/mapping/drive_ledger.h"

#include <tbb/parallel_for.h>

#include <algorithm>
#include <cmath>
#include <cstring>
#include <filesystem>
#include <utility>

#include "absl/strings/str_format.h"
#include "groundlock/core/io/frames/cell_values.h"

namespace groundlock {
namespace {

// Times from 1980 to 2100 are dates. Others count from a start.
constexpr double kEarliestDate = 315'532'800;
constexpr double kLatestDate = 4'102'444'800;

// Maps keep these, so the function must never change. It is no defence against a forger.
uint64_t DigestOf(const Image& image) {
  uint64_t state = image.data.size();
  for (size_t at = 0; at < image.data.size(); at += sizeof(uint64_t)) {
    uint64_t word = 0;
    std::memcpy(&word, &image.data[at], std::min(sizeof word, image.data.size() - at));
    state = (state ^ word) * 0x9E3779B97F4A7C15;
    state ^= state >> 32;
  }
  return state * 0x9E3779B97F4A7C15 >> (64 - 8 * kFrameDigestBytes);
}

// Every import is called survey.csv, so the folder tells more than the file.
std::string DriveName(const std::string& csv) {
  std::error_code ignored;
  const std::filesystem::path path = std::filesystem::absolute(csv, ignored).lexically_normal();
  return path.parent_path().filename() / path.filename();
}

std::optional<MapDrive::Period> PeriodOf(const std::vector<Frame>& rows) {
  std::optional<MapDrive::Period> period;
  for (const Frame& row : rows) {
    const double time_s = row.time_s.value_or(0);
    if (!(time_s > kEarliestDate && time_s < kLatestDate)) continue;
    const auto second = static_cast<int64_t>(time_s);
    const MapDrive::Period so_far = period.value_or(MapDrive::Period{second, second});
    period = {std::min(so_far.start, second), std::max(so_far.end, second)};
  }
  return period;
}

bool IsOlder(const MapDrive& drive, const MapDrive& other) {
  return drive.driven && other.driven && drive.driven->end < other.driven->start;
}

bool ShareRoad(const MapDrive& drive, const MapDrive& other) {
  return std::ranges::any_of(drive.regions, [&](const MapPlacement::Region& region) {
    constexpr double kSide = MapPlacement::kRegionSide;
    return other.Passes({(region.first + 0.5) * kSide, (region.second + 0.5) * kSide});
  });
}

}  // namespace

std::optional<MapDrive::Period> ParsePeriod(const std::string& text) {
  constexpr int64_t kDayS = 86'400;
  const std::optional<double> midnight = ParseDateTime(text + "T00:00:00");
  std::optional<double> start = midnight ? midnight : ParseDateTime(text);
  if (!start) start = ParseDateTime(text + ":00");
  if (!start || !(*start > kEarliestDate && *start < kLatestDate)) return std::nullopt;
  const auto second = static_cast<int64_t>(*start);
  return MapDrive::Period{second, midnight ? second + kDayS - 1 : second};
}

struct DriveLedger::Row {
  std::optional<uint64_t> digest;  // nothing for an image that cannot be read
  std::optional<Point> position;
  bool repeats = false;
};

DriveLedger::DriveLedger(std::vector<MapDrive> drives, std::string crs, Note note)
    : drives_(std::move(drives)),
      first_new_(drives_.size()),
      crs_(std::move(crs)),
      note_(std::move(note)) {}

// What is wrong with a pose or an image is left for the survey to report.
std::vector<DriveLedger::Row> DriveLedger::Identify(const RecordedPass& pass) {
  std::vector<size_t> placed;
  for (size_t i = 0; i < pass.rows.size(); ++i) {
    if (pass.stated[i].position || pass.stated[i].lon_lat) placed.push_back(i);
  }
  std::vector<Row> rows(pass.rows.size());
  const absl::StatusOr<WrittenPoses> poses = PosesOnMap(pass, placed, crs_);
  if (!poses.ok()) return rows;
  tbb::parallel_for(size_t{0}, placed.size(), [&](size_t i) {
    Row& row = rows[placed[i]];
    row.position = poses->positions[i];
    const absl::StatusOr<SurveyImage> pixels = pass.read(pass.rows[placed[i]]);
    if (pixels.ok()) row.digest = DigestOf(pixels->image);
  });
  return rows;
}

// An import that keeps more frames of one recording has new ones between those that are known, and
// they show the same shadows.
void DriveLedger::MarkRepeats(const RecordedPass& pass, const MapDrive& drive,
                              std::vector<Row>& rows) const {
  size_t count = 0;
  std::optional<size_t> last;
  double travelled_m = 0;  // since that
  Point before;
  for (size_t i = 0; i < rows.size(); ++i) {
    const Row& row = rows[i];
    if (!row.digest || !row.position) continue;
    travelled_m += std::hypot(row.position->x - before.x, row.position->y - before.y);
    before = *row.position;
    if (!std::ranges::binary_search(drive.frames, *row.digest) || !drive.Passes(before)) continue;
    const bool joined = last && travelled_m < MapPlacement::kRegionSide;
    for (size_t between = joined ? *last + 1 : i; between <= i; ++between) {
      if (rows[between].digest && !std::exchange(rows[between].repeats, true)) ++count;
    }
    last = i;
    travelled_m = 0;
  }
  if (count == 0) return;
  note_(absl::StrFormat(
      "%s: %s already in the map, as the drive %s (%s), and %s not merged again", pass.name,
      count == rows.size() ? "is" : absl::StrFormat("%d of its %d frames are", count, rows.size()),
      drive.name, drive.When(), count == rows.size() ? "is" : "are"));
}

void DriveLedger::CompareDates(const RecordedPass& pass, const MapDrive& drive) const {
  constexpr int64_t kDayS = 86'400;
  const MapDrive* newer = nullptr;
  const MapDrive* twin = nullptr;
  for (const MapDrive& other : drives_) {
    if (!drive.driven || !other.driven || !ShareRoad(drive, other)) continue;
    if (IsOlder(drive, other)) newer = &other;
    const int64_t shared_s = std::min(drive.driven->end, other.driven->end) -
                             std::max(drive.driven->start, other.driven->start);
    const int64_t longer_s =
        std::max(drive.driven->end - drive.driven->start, other.driven->end - other.driven->start);
    if (shared_s > 0 && longer_s < kDayS - 1) twin = &other;
  }
  if (newer != nullptr) {
    note_(absl::StrFormat(
        "%s: is older than the map's drive %s (%s), so where they differ, the map stays as it is",
        pass.name, newer->name, newer->When()));
  }
  const auto is_dated_here = [&](const MapDrive& other) {
    return other.driven && ShareRoad(drive, other);
  };
  if (!drive.driven && std::ranges::any_of(drives_, is_dated_here)) {
    note_(pass.name + ": has no date, so it counts as the newest drive; if it is not, give --date");
  }
  if (twin != nullptr) {
    note_(absl::StrFormat(
        "warning: %s: was driven at the same time and place as the map's drive %s, but has other "
        "images. If it is the same drive, it confirms its own shadows",
        pass.name, twin->name));
  }
}

bool DriveLedger::Admit(RecordedPass& pass, std::optional<MapDrive::Period> driven) {
  std::vector<Row> rows = Identify(pass);
  for (const MapDrive& drive : drives_) MarkRepeats(pass, drive, rows);

  MapDrive drive = {.name = DriveName(pass.name), .merged_by = GROUNDLOCK_VERSION};
  std::vector<Frame> kept;
  std::vector<StatedPose> stated;
  for (size_t i = 0; i < rows.size(); ++i) {
    const Row& row = rows[i];
    if (row.repeats) continue;
    kept.push_back(pass.rows[i]);
    stated.push_back(pass.stated[i]);
    if (!row.digest || !row.position) continue;
    drive.frames.push_back(*row.digest);
    drive.regions.insert(MapPlacement::RegionOf(*row.position));
  }
  if (drive.frames.empty() && kept.size() < rows.size()) return false;
  std::ranges::sort(drive.frames);
  drive.driven = driven ? driven : PeriodOf(kept);
  CompareDates(pass, drive);
  drives_.push_back(std::move(drive));
  pass.rows = std::move(kept);
  pass.stated = std::move(stated);
  return true;
}

bool DriveLedger::IsOutdated(const SurveyFrame& frame) const {
  const auto own = drives_.begin() + static_cast<ptrdiff_t>(first_new_) + frame.pass;
  return std::any_of(drives_.begin(), own, [&](const MapDrive& other) {
    return IsOlder(*own, other) && other.Passes({frame.pose.x, frame.pose.y});
  });
}

}  // namespace groundlock
