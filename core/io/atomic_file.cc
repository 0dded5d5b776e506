#include "groundlock/core/io/atomic_file.h"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <filesystem>
#include <fstream>
#include <random>

#include "absl/strings/str_cat.h"

namespace groundlock {
namespace {

absl::Status WriteFailure(const std::string& path) {
  const int code = errno != 0 ? errno : EIO;
  return {absl::ErrnoToStatusCode(code),
          absl::StrCat(path, ": cannot be written: ", std::generic_category().message(code))};
}

}  // namespace

AtomicFile::~AtomicFile() {
  if (descriptor_ < 0) return;
  close(descriptor_);
  unlink(partial_.c_str());
}

absl::Status AtomicFile::Open(const std::string& path) {
  struct stat old = {};
  const bool replaces = stat(path.c_str(), &old) == 0;
  if (path.empty() || (replaces && !S_ISREG(old.st_mode))) {
    return absl::InvalidArgumentError(path + ": cannot be written: it is not a file's name");
  }
  path_ = path;
  partial_ = absl::StrCat(path, ".partial-", absl::Hex(std::random_device()()));

  const std::filesystem::path folder = std::filesystem::path(path).parent_path() / ".";
  if (access("/proc/self/fd", X_OK) == 0) {
    descriptor_ = open(folder.c_str(), O_TMPFILE | O_RDWR | O_CLOEXEC, 0666);
    draft_ = absl::StrCat("/proc/self/fd/", descriptor_);
  }
  if (descriptor_ < 0) {
    descriptor_ = open(partial_.c_str(), O_CREAT | O_EXCL | O_RDWR | O_CLOEXEC, 0666);
    draft_ = partial_;
  }
  if (descriptor_ < 0) return WriteFailure(path);
  // Whoever could read the old file can read the new one.
  if (replaces) fchmod(descriptor_, (old.st_mode & 0777) | S_IRUSR | S_IWUSR);
  return absl::OkStatus();
}

absl::Status AtomicFile::Commit() {
  if (fsync(descriptor_) != 0) return WriteFailure(path_);
  if (draft_ != partial_ &&
      linkat(AT_FDCWD, draft_.c_str(), AT_FDCWD, partial_.c_str(), AT_SYMLINK_FOLLOW) != 0) {
    return WriteFailure(path_);
  }
  return rename(partial_.c_str(), path_.c_str()) == 0 ? absl::OkStatus() : WriteFailure(path_);
}

absl::Status WriteBytes(const std::string& path, absl::string_view bytes) {
  AtomicFile file;
  if (absl::Status opened = file.Open(path); !opened.ok()) return opened;
  std::ofstream out(file.draft(), std::ios::binary);
  out << bytes;
  out.close();
  return out ? file.Commit() : WriteFailure(path);
}

}  // namespace groundlock
