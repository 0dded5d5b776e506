// An imported drive's folder, which appears whole or not at all.
#pragma once

#include <filesystem>
#include <string>

#include "absl/status/status.h"

namespace groundlock {

// Without Commit(), the draft is removed with the object, or after a kill by the next import.
class DraftFolder {
 public:
  DraftFolder() = default;
  DraftFolder(const DraftFolder&) = delete;
  DraftFolder& operator=(const DraftFolder&) = delete;
  ~DraftFolder();

  // An error for a `folder` with anything in it, unless `force`.
  absl::Status Open(const std::string& folder, bool force);

  // Of a file in the draft, which has an images/ folder from the start.
  std::string Path(const std::string& name) const { return draft_ / name; }

  // Replaces what an earlier import wrote, and leaves the folder's other files alone.
  absl::Status Commit();

 private:
  absl::Status Failure(const std::error_code& error) const;

  std::filesystem::path folder_;
  std::filesystem::path draft_;
  bool existed_ = false;
  int descriptor_ = -1;  // of the draft, which it holds
};

}  // namespace groundlock
