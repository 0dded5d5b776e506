#include "groundlock/core/geometry/grey_rows.h"

#include <algorithm>

#include "absl/strings/str_format.h"
#include "groundlock/core/validation/field_checks.h"

namespace groundlock {

absl::Status CheckFrameAndMask(const ImageView& frame, const std::optional<ImageView>& mask,
                               int width, int height, const char* owner) {
  const auto check = [&](const char* name, const ImageView& image) {
    GROUNDLOCK_RETURN_IF_ERROR(Within(name, Validate(image)));
    if (image.width == width && image.height == height) return absl::OkStatus();
    return absl::InvalidArgumentError(absl::StrFormat("%s size is %d x %d; it must be %s's %d x %d",
                                                      name, image.width, image.height, owner, width,
                                                      height));
  };
  GROUNDLOCK_RETURN_IF_ERROR(check("frame", frame));
  if (!mask) return absl::OkStatus();
  if (mask->encoding != Encoding::kMono8) {
    return absl::InvalidArgumentError("mask.encoding is not mono8; it must be mono8");
  }
  return check("mask", *mask);
}

void ReadGreyRow(const ImageView& frame, int y, float* grey) {
  const uint8_t* row = &frame.data[y * frame.RowBytes()];
  const auto fill = [&](float unit, auto at) {
    for (int x = 0; x < frame.width; ++x) grey[x] = unit * static_cast<float>(at(x));
  };
  switch (frame.encoding) {
    case Encoding::kMono8:
      return fill(1, [&](int x) { return row[x]; });
    case Encoding::kMono16:
      return fill(1.0F / 257, [&](int x) { return row[2 * x] | row[2 * x + 1] << 8; });
    case Encoding::kRgb8:
      return fill(1.0F / 256, [&](int x) {
        return 77 * row[3 * x] + 150 * row[3 * x + 1] + 29 * row[3 * x + 2];
      });
    case Encoding::kBgr8:
      return fill(1.0F / 256, [&](int x) {
        return 29 * row[3 * x] + 150 * row[3 * x + 1] + 77 * row[3 * x + 2];
      });
  }
}

Image GreyImageLike(const ImageView& frame) {
  Image image{frame.width, frame.height};
  if (frame.encoding == Encoding::kMono16) image.encoding = Encoding::kMono16;
  image.data.resize(image.View().RowBytes() * frame.height);
  return image;
}

void WriteGreyRow(const float* grey, int y, Image& image) {
  uint8_t* row = &image.data[y * image.View().RowBytes()];
  const int width = image.width;
  if (image.encoding == Encoding::kMono8) {
    for (int x = 0; x < width; ++x)
      row[x] = static_cast<uint8_t>(std::clamp(grey[x] + 0.5F, 0.0F, 255.0F));
    return;
  }
  for (int x = 0; x < width; ++x) {
    const int value = std::clamp(static_cast<int>(257 * grey[x]), 0, 65535);
    row[2 * x] = value & 255;
    row[2 * x + 1] = value >> 8;
  }
}

}  // namespace groundlock
