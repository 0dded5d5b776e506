// Frames of any encoding as rows of grey levels from 0 to 255, and back.
#pragma once

#include <optional>

#include "groundlock/core/geometry/image.h"

namespace groundlock {

// An error unless `frame` and `mask` are sound, and of this size, which is `owner`'s.
absl::Status CheckFrameAndMask(const ImageView& frame, const std::optional<ImageView>& mask,
                               int width, int height, const char* owner);

// `grey` has room for the frame's width. Colours are weighed as in ITU-R BT.601.
void ReadGreyRow(const ImageView& frame, int y, float* grey);

// Black, and as large and as deep as `frame`: mono16 or mono8.
Image GreyImageLike(const ImageView& frame);
// `image` comes from GreyImageLike.
void WriteGreyRow(const float* grey, int y, Image& image);

}  // namespace groundlock
