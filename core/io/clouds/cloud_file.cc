#include "groundlock/core/io/clouds/cloud_file.h"

#include <cerrno>
#include <cmath>
#include <filesystem>
#include <fstream>
#include <system_error>

#include "absl/strings/match.h"
#include "groundlock/core/io/clouds/las_reader.h"
#include "groundlock/core/io/clouds/pcd_reader.h"
#include "groundlock/core/io/text_file.h"

namespace groundlock {
namespace {

std::string FirstBytes(std::istream& file) {
  std::string bytes(16, '\0');
  file.read(bytes.data(), std::ssize(bytes));
  return bytes;
}

}  // namespace

bool IsCloudFile(const std::string& path) {
  for (const char* extension : {".pcd", ".las", ".laz"}) {
    if (absl::EndsWithIgnoreCase(path, extension)) return true;
  }
  if (std::error_code ignored; !std::filesystem::is_regular_file(path, ignored)) return false;
  std::ifstream file(path, std::ios::binary);
  const std::string start = FirstBytes(file);
  return start.starts_with("LASF") || start.starts_with("# .PCD") || start.starts_with("VERSION ");
}

absl::Status ReadCloud(std::istream& file, const CloudSink& sink) {
  const CloudSink finite = {sink.begin, [&](const CloudPoint& point) {
                              return std::isfinite(point.x + point.y + point.z + point.intensity)
                                         ? sink.take(point)
                                         : absl::OkStatus();
                            }};
  return FirstBytes(file).starts_with("LASF") ? ReadLas(file, finite) : ReadPcd(file, finite);
}

absl::Status ReadCloudFile(const std::string& path, const CloudSink& sink) {
  if (std::error_code ignored; std::filesystem::is_other(path, ignored)) {
    return InFile(path, absl::InvalidArgumentError("is not a regular file"));
  }
  std::ifstream file(path, std::ios::binary);
  if (!file) {
    return InFile(path, absl::Status(absl::ErrnoToStatusCode(errno),
                                     "cannot be read: " + std::generic_category().message(errno)));
  }
  return InFile(path, ReadCloud(file, sink));
}

}  // namespace groundlock
