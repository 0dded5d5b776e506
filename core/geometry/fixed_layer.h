// What is fixed to a camera, and so stands still in its frames while the road moves: a bonnet or a
// caption hides the road, dirt and reflections add to it, and headlights multiply it. Left in, it
// matches itself from frame to frame, and is mistaken for road.
//
// `groundlock calibrate --save-fixed-layer FILE` learns it from a drive. On the vehicle:
//
//   absl::StatusOr<FixedLayer> layer = FixedLayer::FromPpm(bytes_of_file);
//   absl::StatusOr<MaskedImage> clean = layer->Remove(frame);
//   absl::StatusOr<View> view = tiler.Tile(clean->image.View(), clean->MaskView());
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/statusor.h"
#include "groundlock/core/geometry/image.h"

namespace groundlock {

struct MaskedImage {
  Image image;
  std::optional<Image> mask;  // mono8; zero where the image does not show road

  std::optional<ImageView> MaskView() const {
    return mask ? std::optional(mask->View()) : std::nullopt;
  }
};

// Immutable and thread-safe.
class FixedLayer {
 public:
  // The road's own grey is gain * grey - strength * offset. Reflections come and go with the sun,
  // so the strength, which is usually 1, is fitted to each frame.
  struct Pixel {
    bool hidden = false;
    float gain = 1;    // from 1/8 to 8
    float offset = 0;  // grey levels, up to 127 either way
  };

  // `pixels` are row-major, and are rounded as in the file.
  static absl::StatusOr<FixedLayer> Create(int width, int height, const std::vector<Pixel>& pixels);

  // The file is a binary PPM picture: grey where the layer has nothing, black where it hides the
  // road, lighter or darker by the offset, and blue where the light is dim (docs/mapping.md).
  static absl::StatusOr<FixedLayer> FromPpm(std::string_view bytes);
  std::string ToPpm() const;

  // Whether it leaves every frame as it is.
  bool empty() const { return empty_; }
  int width() const { return width_; }
  int height() const { return height_; }
  Pixel At(int x, int y) const;

  // `frame` without the layer, in grey: mono16 for a mono16 frame, and otherwise mono8. The
  // result's mask is zero wherever `mask` is, too.
  absl::StatusOr<MaskedImage> Remove(const ImageView& frame,
                                     const std::optional<ImageView>& mask = std::nullopt) const;

 private:
  FixedLayer(int width, int height, std::string rgb);

  // Of the offsets in `grey`, which is a frame times the gains.
  float StrengthIn(const std::vector<float>& grey) const;

  int width_;
  int height_;
  std::string rgb_;
  bool empty_ = true;
  bool hides_ = false;
};

}  // namespace groundlock
