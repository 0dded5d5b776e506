#include "groundlock/core/io/recordings/import/draft_folder.h"

#include <fcntl.h>
#include <unistd.h>

#include <random>

#include "absl/strings/str_cat.h"

namespace groundlock {

namespace fs = std::filesystem;

DraftFolder::~DraftFolder() {
  if (std::error_code ignored; !draft_.empty()) fs::remove_all(draft_, ignored);
}

absl::Status DraftFolder::Failure(const std::error_code& error) const {
  if (!error) return absl::OkStatus();
  return absl::FailedPreconditionError(
      absl::StrCat(folder_.string(), ": cannot be written: ", error.message()));
}

absl::Status DraftFolder::Open(const std::string& folder, bool force) {
  folder_ = folder;
  if (!folder_.has_filename()) folder_ = folder_.parent_path();
  std::error_code error;
  existed_ = fs::exists(folder_, error);
  if (folder.empty() || (existed_ && !fs::is_directory(folder_, error))) {
    return absl::InvalidArgumentError("'" + folder + "' is not a folder; choose another --out");
  }
  if (existed_ && !force && !fs::is_empty(folder_, error)) {
    return absl::AlreadyExistsError(
        folder +
        ": is already there, and not empty; choose another --out, or replace its images and CSV "
        "files with --force");
  }
  // Inside a folder that exists, since that may be a mount point, or the only place to write.
  const std::string tag = absl::StrCat(".partial-", absl::Hex(std::random_device()()));
  draft_ = existed_ ? folder_ / tag : fs::path(folder_.string() + tag);
  fs::create_directories(draft_ / "images", error);
  return Failure(error);
}

absl::Status DraftFolder::Commit() {
  if (const int descriptor = open(draft_.c_str(), O_RDONLY | O_CLOEXEC); descriptor >= 0) {
    syncfs(descriptor);
    close(descriptor);
  }
  std::error_code error;
  if (!existed_) {
    fs::rename(draft_, folder_, error);
    return Failure(error);
  }
  // The lists go first and come last, so that none ever names another import's images. What is
  // replaced moves into the draft, and goes with it.
  for (const char* name : {"survey.csv", "queries.csv", "images"}) {
    if (!error && fs::exists(folder_ / name, error)) {
      fs::rename(folder_ / name, draft_ / absl::StrCat("old-", name), error);
    }
  }
  // A calibration that nothing replaces is not these images', but may be the user's only copy.
  if (!error && !fs::exists(draft_ / "camera.yaml", error) &&
      fs::exists(folder_ / "camera.yaml", error)) {
    fs::rename(folder_ / "camera.yaml", folder_ / "camera.yaml.old", error);
  }
  for (const char* name : {"images", "camera.yaml", "survey.csv", "queries.csv"}) {
    if (!error && fs::exists(draft_ / name, error))
      fs::rename(draft_ / name, folder_ / name, error);
  }
  return Failure(error);
}

}  // namespace groundlock
