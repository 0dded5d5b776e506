// A file or a folder is written as NAME.partial-HEX, and takes its name when it is whole. Its
// writer holds a lock on it, so a draft that anyone can lock was left by a process that died.
#pragma once

#include <cstddef>
#include <cstdint>
#include <string>

namespace groundlock {

// A new name for a draft of `path`. For a `path` that ends in a slash, it is inside that folder.
std::string DraftName(const std::string& path);

// Marks the open draft as in use until `descriptor` is closed.
void HoldDraft(int descriptor);

// Removes the drafts of `path` that nobody holds, from the first `most_entries` of its folder.
void RemoveAbandonedDrafts(const std::string& path, size_t most_entries = SIZE_MAX);

}  // namespace groundlock
