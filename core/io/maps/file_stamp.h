// Tells whether a file was replaced, or written to.
#pragma once

#include <sys/stat.h>

#include <array>
#include <cstdint>
#include <string>

namespace groundlock {

// All zeros for a file that is not there.
struct FileStamp {
  explicit FileStamp(const std::string& path) {
    struct stat file = {};
    if (stat(path.c_str(), &file) != 0) return;
    identity = {file.st_dev, file.st_ino};
    state = {file.st_size, file.st_mtim.tv_sec, file.st_mtim.tv_nsec};
  }

  bool operator==(const FileStamp&) const = default;

  std::array<uint64_t, 2> identity{};  // the device and the inode
  std::array<int64_t, 3> state{};      // the size, and when it was last written
};

}  // namespace groundlock
