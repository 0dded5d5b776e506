// LAS 1.0 to 1.4, the ASPRS format, with point formats 0 to 10.
#pragma once

#include "groundlock/core/io/clouds/cloud_file.h"

namespace groundlock {

absl::Status ReadLas(std::istream& file, const CloudSink& sink);

}  // namespace groundlock
