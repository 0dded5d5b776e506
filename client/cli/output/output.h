// Where the program's text goes: results to standard output or to a file, and all else to standard
// error.
#pragma once

#include <string>

#include "absl/status/status.h"

namespace groundlock {

// Flushes, so that a pipe sees each line as it comes. An error when the text cannot be written.
absl::Status PrintResult(const std::string& text);

void PrintNote(const std::string& text);

// With the folders above it.
absl::Status MakeFolder(const std::string& path);

// Says whether a file could be written at `path`, before the work that would fill it. Makes its
// folder, and leaves a file that is already there as it is. It refuses a map, an image and
// another tool's recording.
absl::Status PrepareFile(const std::string& path);

}  // namespace groundlock
