// Camera frames, laid out as ROS's sensor_msgs/Image has them.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "absl/status/status.h"

namespace groundlock {

// kMono16 is little-endian, and its full range maps to the grey levels 0 to 255.
enum class Encoding { kMono8, kMono16, kRgb8, kBgr8 };

int BytesPerPixel(Encoding encoding);

// Borrows its pixels.
struct ImageView {
  int width = 0;
  int height = 0;
  Encoding encoding = Encoding::kMono8;
  int stride = 0;  // bytes from one row to the next; 0 when rows are packed
  std::span<const uint8_t> data;

  size_t RowBytes() const {
    return stride != 0 ? stride : static_cast<size_t>(width) * BytesPerPixel(encoding);
  }
};

absl::Status Validate(const ImageView& image);

// Owns its pixels, in packed rows.
struct Image {
  int width = 0;
  int height = 0;
  Encoding encoding = Encoding::kMono8;
  std::vector<uint8_t> data;

  ImageView View() const { return {width, height, encoding, 0, data}; }
};

}  // namespace groundlock
