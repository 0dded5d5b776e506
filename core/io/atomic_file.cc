#include "groundlock/core/io/atomic_file.h"

#include <fcntl.h>
#include <sys/stat.h>
#include <sys/xattr.h>
#include <unistd.h>

#include <cerrno>
#include <filesystem>
#include <fstream>

#include "absl/strings/str_cat.h"
#include "groundlock/core/io/drafts.h"

namespace groundlock {
namespace {

// So that writing a folder of images does not take the square of their number.
constexpr size_t kMostEntriesSwept = 1000;

absl::Status WriteFailure(const std::string& path) {
  const int code = errno != 0 ? errno : EIO;
  return {absl::ErrnoToStatusCode(code),
          absl::StrCat(path, ": cannot be written: ", std::generic_category().message(code))};
}

std::string ParentOf(const std::string& path) {
  return std::filesystem::path(path).parent_path() / ".";
}

// Whoever could read or write the old file can do so with the new one.
void CopyAccess(const std::string& old_path, int descriptor) {
  struct stat old = {};
  if (stat(old_path.c_str(), &old) != 0) return;
  // Only root may give a file away. Anyone may keep a group that they are in.
  for (const uid_t owner : {old.st_uid, static_cast<uid_t>(-1)}) {
    if (fchown(descriptor, owner, old.st_gid) == 0) break;
  }
  fchmod(descriptor, old.st_mode & 0777);
  for (const char* name : {"system.posix_acl_access", "security.selinux"}) {
    std::string value(1 << 16, '\0');
    const ssize_t size = getxattr(old_path.c_str(), name, value.data(), value.size());
    if (size > 0) fsetxattr(descriptor, name, value.data(), size, 0);
  }
}

}  // namespace

std::string FollowLinks(const std::string& path) {
  constexpr int kMostLinks = 40;
  std::filesystem::path end = path;
  for (int links = 0; links < kMostLinks; ++links) {
    std::error_code no_link;
    const std::filesystem::path target = std::filesystem::read_symlink(end, no_link);
    if (no_link) break;
    end = end.parent_path() / target;
  }
  return end;
}

AtomicFile::~AtomicFile() {
  if (descriptor_ < 0) return;
  unlink(partial_.c_str());
  close(descriptor_);
}

absl::Status AtomicFile::Open(const std::string& path) {
  path_ = path;
  target_ = FollowLinks(path);
  struct stat old = {};
  if (path.empty() || (lstat(target_.c_str(), &old) == 0 && !S_ISREG(old.st_mode)) ||
      (stat(path.c_str(), &old) == 0 && !S_ISREG(old.st_mode))) {
    return absl::InvalidArgumentError(path + ": cannot be written: it is not a file's name");
  }
  RemoveAbandonedDrafts(target_, kMostEntriesSwept);
  partial_ = DraftName(target_);

  // Until Commit, a draft that replaces a file is no easier to read than that is.
  const mode_t mode = S_ISREG(old.st_mode) ? (old.st_mode & 0666) | 0600 : 0666;
  if (access("/proc/self/fd", X_OK) == 0) {
    descriptor_ = open(ParentOf(target_).c_str(), O_TMPFILE | O_RDWR | O_CLOEXEC, mode);
    draft_ = absl::StrCat("/proc/self/fd/", descriptor_);
  }
  if (descriptor_ < 0) {
    descriptor_ = open(partial_.c_str(), O_CREAT | O_EXCL | O_RDWR | O_CLOEXEC, mode);
    draft_ = partial_;
  }
  if (descriptor_ < 0) return WriteFailure(path);
  HoldDraft(descriptor_);
  return absl::OkStatus();
}

absl::Status AtomicFile::Commit() {
  CopyAccess(target_, descriptor_);
  if (fsync(descriptor_) != 0) return WriteFailure(path_);
  if (draft_ != partial_ &&
      linkat(AT_FDCWD, draft_.c_str(), AT_FDCWD, partial_.c_str(), AT_SYMLINK_FOLLOW) != 0) {
    return WriteFailure(path_);
  }
  if (rename(partial_.c_str(), target_.c_str()) != 0) return WriteFailure(path_);
  // Without this, a power cut could undo a write that was reported as done.
  if (const int folder = open(ParentOf(target_).c_str(), O_RDONLY | O_CLOEXEC); folder >= 0) {
    fsync(folder);
    close(folder);
  }
  return absl::OkStatus();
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
