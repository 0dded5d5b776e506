#include "groundlock/client/cli/output/output.h"

#include <cerrno>
#include <cstdio>
#include <cstring>
#include <filesystem>
#include <fstream>

#include "absl/strings/match.h"
#include "absl/strings/str_format.h"
#include "groundlock/core/io/atomic_file.h"
#include "groundlock/core/validation/field_checks.h"

namespace groundlock {
namespace {

// Results are text, or a bag whose header names groundlock. Other binary formats start with zeros.
bool HoldsOtherData(const std::string& path) {
  if (std::error_code ignored; !std::filesystem::is_regular_file(path, ignored)) return false;
  std::string start(64, '\0');
  start.resize(
      std::ifstream(path, std::ios::binary).read(start.data(), std::ssize(start)).gcount());
  if (absl::StartsWith(start, "\x89MCAP")) return !absl::StrContains(start, "groundlock ");
  return absl::StrContains(start, '\0') || absl::StartsWith(start, "P5");
}

}  // namespace

absl::Status PrintResult(const std::string& text) {
  if (std::fwrite(text.data(), 1, text.size(), stdout) == text.size() && std::fflush(stdout) == 0) {
    return absl::OkStatus();
  }
  return absl::DataLossError(absl::StrFormat("cannot write the results: %s", std::strerror(errno)));
}

void PrintNote(const std::string& text) { absl::FPrintF(stderr, "%s", text); }

absl::Status MakeFolder(const std::string& path) {
  std::error_code error;
  std::filesystem::create_directories(path, error);
  if (!error) return absl::OkStatus();
  return absl::FailedPreconditionError(
      absl::StrFormat("%s: cannot make this folder: %s", path, error.message()));
}

absl::Status PrepareFile(const std::string& path) {
  if (HoldsOtherData(path)) {
    return absl::FailedPreconditionError(
        path + ": holds a map, an image or a recording, and is left as it is; name another file");
  }
  const std::string folder = std::filesystem::path(path).parent_path();
  if (!folder.empty()) GROUNDLOCK_RETURN_IF_ERROR(MakeFolder(folder));
  return AtomicFile().Open(path);
}

}  // namespace groundlock
