#include "groundlock/client/cli/output/overwriting.h"

#include <filesystem>
#include <fstream>

#include "absl/strings/match.h"

namespace groundlock {
namespace {

namespace fs = std::filesystem;

absl::Status IsAnInput(const std::string& flag, const std::string& path) {
  return absl::InvalidArgumentError(path + ": is one of the inputs; choose another " + flag);
}

}  // namespace

bool SameFile(const std::string& a, const std::string& b) {
  if (a.empty() || b.empty()) return false;
  std::error_code ignored;
  const auto whole = [&](const std::string& path) {
    return fs::weakly_canonical(fs::absolute(path, ignored), ignored);
  };
  return fs::equivalent(a, b, ignored) || (!whole(a).empty() && whole(a) == whole(b));
}

absl::Status CheckIsNoInput(const std::string& flag, const std::string& path,
                            const std::vector<FrameFlags>& inputs) {
  for (const FrameFlags& flags : inputs) {
    for (const std::string& input : {flags.camera.path, flags.frames, flags.image, flags.mask}) {
      if (SameFile(input, path)) return IsAnInput(flag, path);
    }
  }
  return absl::OkStatus();
}

absl::Status CheckIsNoInput(const std::string& flag, const std::string& path, const Drive& drive) {
  std::error_code ignored;
  if (!fs::exists(path, ignored)) return absl::OkStatus();
  for (const Frame& frame : drive.frames()) {
    if (fs::equivalent(frame.path, path, ignored) ||
        fs::equivalent(frame.mask_path, path, ignored)) {
      return IsAnInput(flag, path);
    }
  }
  return absl::OkStatus();
}

absl::Status CheckIsReportOrNew(const std::string& flag, const std::string& path) {
  if (std::error_code ignored; !fs::is_regular_file(path, ignored)) return absl::OkStatus();
  std::string start(16, '\0');
  start.resize(
      std::ifstream(path, std::ios::binary).read(start.data(), std::ssize(start)).gcount());
  if (start.empty() || absl::StartsWithIgnoreCase(start, "<!doctype html")) return absl::OkStatus();
  return absl::FailedPreconditionError(
      path + ": is not a report, so it is left as it is; choose another " + flag);
}

}  // namespace groundlock
