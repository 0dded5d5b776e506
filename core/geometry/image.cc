#include "groundlock/core/geometry/image.h"

#include "absl/strings/str_cat.h"
#include "groundlock/core/validation/field_checks.h"

namespace groundlock {

int BytesPerPixel(Encoding encoding) {
  switch (encoding) {
    case Encoding::kMono8:
      return 1;
    case Encoding::kMono16:
      return 2;
    case Encoding::kRgb8:
    case Encoding::kBgr8:
      break;
  }
  return 3;
}

absl::Status Validate(const ImageView& image) {
  GROUNDLOCK_RETURN_IF_ERROR(CheckPositive("width", image.width));
  GROUNDLOCK_RETURN_IF_ERROR(CheckPositive("height", image.height));
  const int64_t packed = int64_t{image.width} * BytesPerPixel(image.encoding);
  if (image.stride != 0 && image.stride < packed) {
    return InvalidField("stride", image.stride, absl::StrCat("0 or at least ", packed));
  }
  // The last row needs no padding. Anything longer suggests a wrong encoding or size.
  const size_t most = image.RowBytes() * image.height;
  const size_t least = most - image.RowBytes() + packed;
  if (image.data.size() < least || image.data.size() > most) {
    return InvalidField(
        "data size", image.data.size(),
        absl::StrCat(most, " for ", image.height, " rows of ", image.RowBytes(), " bytes"));
  }
  return absl::OkStatus();
}

}  // namespace groundlock
