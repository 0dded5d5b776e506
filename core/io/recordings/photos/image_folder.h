// A folder of images as a recording: a data set's numbered frames, or a camera's photos.
#pragma once

#include <string>
#include <vector>

#include "groundlock/core/io/recordings/import/recording.h"

namespace groundlock {

// Whether `paths` are one folder that holds images and no bag, or several images.
bool AreImages(const std::vector<std::string>& paths);

// The frames' times come from the first of these that gives them all: --frame-times, --frame-rate,
// the files' names, a times.txt or timestamps.txt, and EXIF. With none, the recording is untimed.
// Unless `options` name others, the poses are the photos' geotags.
absl::StatusOr<Recording> OpenImageFolder(const ImportOptions& options,
                                          const ImportReporter& reporter);

}  // namespace groundlock
