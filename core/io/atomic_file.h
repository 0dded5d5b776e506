// A file that appears under its name whole, or not at all.
#pragma once

#include <string>

#include "absl/status/status.h"
#include "absl/strings/string_view.h"

namespace groundlock {

// Where the file system allows it the draft has no name, so that even a killed process leaves
// nothing behind.
class AtomicFile {
 public:
  AtomicFile() = default;
  AtomicFile(const AtomicFile&) = delete;
  AtomicFile& operator=(const AtomicFile&) = delete;
  ~AtomicFile();

  // Starts an empty draft of `path`. Call it once.
  absl::Status Open(const std::string& path);

  // Where to write.
  const std::string& draft() const { return draft_; }

  // Flushes the draft to the disk and puts it in the place of `path`.
  absl::Status Commit();

 private:
  std::string path_;
  std::string partial_;  // the name beside path_ that the draft has before it is renamed
  std::string draft_;
  int descriptor_ = -1;
};

absl::Status WriteBytes(const std::string& path, absl::string_view bytes);

}  // namespace groundlock
