#include "groundlock/core/io/drafts.h"

#include <fcntl.h>
#include <sys/file.h>
#include <unistd.h>

#include <algorithm>
#include <filesystem>
#include <random>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/strip.h"

namespace groundlock {
namespace {

constexpr char kDraftMark[] = ".partial-";

bool IsDraftOf(absl::string_view name, const std::string& whole) {
  return absl::ConsumePrefix(&name, whole) && absl::ConsumePrefix(&name, kDraftMark) &&
         !name.empty() && name.size() <= 8 && std::ranges::all_of(name, absl::ascii_isxdigit);
}

}  // namespace

std::string DraftName(const std::string& path) {
  return absl::StrCat(path, kDraftMark, absl::Hex(std::random_device()()));
}

void HoldDraft(int descriptor) { flock(descriptor, LOCK_EX | LOCK_NB); }

void RemoveAbandonedDrafts(const std::string& path, size_t most_entries) {
  namespace fs = std::filesystem;
  const std::string whole = fs::path(path).filename();
  std::error_code error;
  for (fs::directory_iterator entry(fs::path(path).parent_path() / ".", error);
       !error && entry != fs::directory_iterator() && most_entries-- > 0; entry.increment(error)) {
    const fs::path& draft = entry->path();
    if (!IsDraftOf(draft.filename().native(), whole)) continue;
    const int descriptor = open(draft.c_str(), O_RDONLY | O_NOFOLLOW | O_NONBLOCK | O_CLOEXEC);
    if (descriptor < 0) continue;
    if (std::error_code ignored; flock(descriptor, LOCK_SH | LOCK_NB) == 0) {
      fs::remove_all(draft, ignored);
    }
    close(descriptor);
  }
}

}  // namespace groundlock
