// PCD, in each of its three ways of storing points.
#pragma once

#include "groundlock/core/io/clouds/cloud_file.h"

namespace groundlock {

absl::Status ReadPcd(std::istream& file, const CloudSink& sink);

}  // namespace groundlock
