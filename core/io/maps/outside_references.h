// The two map formats that can take their cells from other files.
#pragma once

#include <string>

#include "absl/status/status.h"

namespace groundlock {

// A VRT may put together rasters, but not read a file as raw bytes. One that is not called .vrt
// passes for a single file, so it may only have parts from its own folder or below.
absl::Status CheckMosaic(const std::string& path);

// netCDF-4 is HDF5, whose arrays may be stored in any file. Other files pass.
absl::Status CheckHdf5(const std::string& path);

}  // namespace groundlock
