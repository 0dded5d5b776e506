// The bytes of point clouds, for tests and as the fuzzer's seeds.
#pragma once

#include <map>
#include <string>
#include <vector>

#include "groundlock/core/io/clouds/cloud_file.h"

namespace groundlock::test {

using Points = std::vector<CloudPoint>;

// `storage` is "ascii", "binary" or "binary_compressed". An unread field lies between z and the
// intensity, which has 16 bits.
std::string Pcd(const Points& points, const std::string& storage);

// To the millimetre. Format 6 makes LAS 1.4, and 0 makes LAS 1.2. `epsg` is 0 for no CRS, and
// `keys` are further GeoTIFF keys with their values.
std::string Las(const Points& points, int format, int epsg = 0, std::map<int, int> keys = {});

// A few points in each of those forms.
std::vector<std::string> SmallClouds();

// False when reading `bytes` gives more points than they declare, or one that is not finite.
bool ReadsSoundly(const std::string& bytes);

}  // namespace groundlock::test
