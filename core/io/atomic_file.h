// A file that appears under its name whole, or not at all.
#pragma once

#include <string>

#include "absl/status/status.h"
#include "absl/strings/string_view.h"

namespace groundlock {

// Where the file system allows it the draft has no name, so that even a killed process leaves
// nothing behind. Elsewhere the next write removes what is left (drafts.h). A symbolic link stays,
// and the file that it leads to is replaced, by one with the same permissions and, as far as the
// user may set them, the same owner and group.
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
  std::string target_;   // what path_ leads to
  std::string partial_;  // the name beside target_ that the draft has before it is renamed
  std::string draft_;
  int descriptor_ = -1;
};

// The name at the end of any symbolic links, whether or not a file has it.
std::string FollowLinks(const std::string& path);

absl::Status WriteBytes(const std::string& path, absl::string_view bytes);

}  // namespace groundlock
