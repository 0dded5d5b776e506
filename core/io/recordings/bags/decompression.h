// The compressions that bags use: zstd, LZ4 frames and bzip2.
#pragma once

#include <memory>
#include <string>

#include "groundlock/core/io/recordings/bags/byte_stream.h"

namespace groundlock {

// `compression` is "zstd", "lz4" or "bz2"; "" and "none" return `packed` itself. Null for any
// other. The stream ends early where the data is damaged.
std::unique_ptr<ByteStream> Decompress(const std::string& compression,
                                       std::unique_ptr<ByteStream> packed);

// "zstd" or "lz4" when `bytes` start with that format's magic number, and else "".
std::string CompressionOf(absl::string_view bytes);

}  // namespace groundlock
