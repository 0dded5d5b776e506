// Keeps a command from writing its results over what it reads.
#pragma once

#include <string>
#include <vector>

#include "groundlock/client/cli/commands/frame_flags.h"

namespace groundlock {

// Also for a file that is yet to be written. False for an empty path.
bool SameFile(const std::string& a, const std::string& b);

// An error when `path`, which `flag` gave, is a file that `inputs` name.
absl::Status CheckIsNoInput(const std::string& flag, const std::string& path,
                            const std::vector<FrameFlags>& inputs);
// The same for the images and masks of a drive's rows.
absl::Status CheckIsNoInput(const std::string& flag, const std::string& path, const Drive& drive);

// An error when `path` is a file with something in it other than a web page, such as a map.
absl::Status CheckIsReportOrNew(const std::string& flag, const std::string& path);

}  // namespace groundlock
