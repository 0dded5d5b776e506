#include "groundlock/core/io/recordings/import/draft_folder.h"

#include <fcntl.h>
#include <unistd.h>

#include "absl/strings/str_cat.h"
#include "groundlock/core/io/drafts.h"
#include "groundlock/core/io/text_file.h"

namespace groundlock {

namespace fs = std::filesystem;

DraftFolder::~DraftFolder() {
  if (std::error_code ignored; !draft_.empty()) fs::remove_all(draft_, ignored);
  if (descriptor_ >= 0) close(descriptor_);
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
  RemoveAbandonedDrafts(folder_);
  if (existed_) RemoveAbandonedDrafts(folder_ / "");
  if (existed_ && !force && !fs::is_empty(folder_, error)) {
    return absl::AlreadyExistsError(
        folder +
        ": is already there, and not empty; choose another --out, or replace its images and CSV "
        "files with --force");
  }
  // Inside a folder that exists, since that may be a mount point, or the only place to write.
  draft_ = DraftName(existed_ ? folder_ / "" : folder_);
  fs::create_directories(draft_ / "images", error);
  descriptor_ = open(draft_.c_str(), O_RDONLY | O_CLOEXEC);
  HoldDraft(descriptor_);
  return Failure(error);
}

absl::Status DraftFolder::Commit() {
  syncfs(descriptor_);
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
  // Another calibration is not these images', but may be the user's only copy.
  if (!error && fs::exists(folder_ / "camera.yaml", error) &&
      ReadBytes(folder_ / "camera.yaml") != ReadBytes(draft_ / "camera.yaml")) {
    fs::rename(folder_ / "camera.yaml", folder_ / "camera.yaml.old", error);
  }
  for (const char* name : {"images", "camera.yaml", "survey.csv", "queries.csv"}) {
    if (!error && fs::exists(draft_ / name, error))
      fs::rename(draft_ / name, folder_ / name, error);
  }
  return Failure(error);
}

}  // namespace groundlock
