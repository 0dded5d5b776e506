// Finds a file cut short in the formats whose drivers would read the missing part as zeros or gaps.
#pragma once

#include <gdal_priv.h>

#include <string>
#include <string_view>

#include "absl/status/status.h"

namespace groundlock {

// `dataset` is what the driver called `format` made of `file`.
absl::Status CheckIsWhole(GDALDataset& dataset, std::string_view format, const std::string& file);

}  // namespace groundlock
