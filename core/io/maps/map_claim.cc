#include "groundlock/core/io/maps/map_claim.h"

#include <fcntl.h>
#include <sys/file.h>
#include <unistd.h>

#include <cerrno>
#include <filesystem>
#include <set>
#include <utility>

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "groundlock/core/io/atomic_file.h"
#include "groundlock/core/io/drafts.h"
#include "groundlock/core/io/maps/gdal_access.h"
#include "groundlock/core/io/maps/map_format.h"
#include "groundlock/core/io/maps/placed_raster.h"
#include "groundlock/core/io/maps/sidecars.h"

namespace groundlock {
namespace {

void AddPartsOf(const std::string& map, std::set<std::string>& parts) {
  const auto add = [&](const std::string& part, bool may_name_others) {
    std::error_code error;
    const std::string whole = std::filesystem::canonical(part, error);
    if (!error && parts.insert(whole).second && may_name_others) AddPartsOf(part, parts);
  };
  if (IsRosMap(map)) {
    if (const absl::StatusOr<RosMap> ros = ReadRosMap(map); ros.ok()) add(ros->image, true);
    return;
  }
  const absl::StatusOr<GDALDatasetUniquePtr> dataset = OpenRaster(map);
  if (!dataset.ok()) return;
  const CPLStringList files((*dataset)->GetFileList());
  for (int i = 0; i < files.size(); ++i) {
    if (files[i] != map) add(files[i], EQUAL((*dataset)->GetDriverName(), "VRT"));
  }
}

}  // namespace

// GDAL copies our tags into a GeoPackage or a VRT, which are another tool's all the same.
absl::Status CheckIsOurMap(const std::string& path) {
  const GdalScope gdal;
  const absl::StatusOr<PlacedRaster> raster = OpenPlacedRaster(path, {});
  if (raster.ok() && raster->format_version > 0 && !raster->ros &&
      EQUAL(raster->dataset->GetDriverName(), "GTiff")) {
    return absl::OkStatus();
  }
  if (absl::StrContains(raster.status().ToString(), kUpgradeRequest)) return raster.status();
  return absl::FailedPreconditionError(
      path +
      ": is not a map as groundlock wrote it, so it is left as it is; name a new file with --out");
}

MapClaim::~MapClaim() { Release(); }

void MapClaim::Release() {
  if (descriptor_ >= 0) close(descriptor_);
  descriptor_ = -1;
}

absl::Status MapClaim::Acquire(const std::string& path, const std::function<void()>& waiting) {
  path_ = path;
  std::error_code ignored;
  // The lock is on the file, so a writer that waited finds that another has its name now.
  for (bool waited = false; stamp_ != FileStamp(path);) {
    Release();
    stamp_ = FileStamp(path);
    if (!std::filesystem::is_regular_file(path, ignored)) break;
    // NFS locks only a file that is open for writing.
    descriptor_ = open(path.c_str(), O_RDWR | O_CLOEXEC);
    if (descriptor_ < 0) descriptor_ = open(path.c_str(), O_RDONLY | O_CLOEXEC);
    // Where locks do not work, CheckUnchanged is left.
    if (flock(descriptor_, LOCK_EX | LOCK_NB) == 0 || errno != EWOULDBLOCK) continue;
    if (waiting && !std::exchange(waited, true)) waiting();
    while (flock(descriptor_, LOCK_EX) != 0 && errno == EINTR) {
    }
  }
  RemoveAbandonedDrafts(FollowLinks(path));
  // An empty file, as mktemp makes, has nothing to lose.
  const bool has_content = std::filesystem::is_regular_file(path, ignored) &&
                           std::filesystem::file_size(path, ignored) > 0;
  return has_content ? CheckIsOurMap(path) : absl::OkStatus();
}

absl::Status MapClaim::CheckUnchanged() const {
  if (stamp_ == FileStamp(path_)) return absl::OkStatus();
  return absl::AbortedError(
      path_ + ": was written by another program meanwhile, and is left as it is; run this again");
}

absl::Status CheckIsNoPartOf(const std::string& map, const std::string& flag,
                             const std::string& out) {
  std::error_code ignored;
  if (!std::filesystem::exists(out, ignored)) return absl::OkStatus();
  const GdalScope gdal;
  std::set<std::string> parts;
  AddPartsOf(map, parts);
  for (const std::string& part : parts) {
    if (!std::filesystem::equivalent(part, out, ignored)) continue;
    return absl::InvalidArgumentError(
        absl::StrCat(out, ": is a part of the input ", map, "; choose another ", flag));
  }
  return absl::OkStatus();
}

}  // namespace groundlock
