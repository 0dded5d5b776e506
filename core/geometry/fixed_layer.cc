#include "groundlock/core/geometry/fixed_layer.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <sstream>

#include "absl/strings/str_format.h"
#include "groundlock/core/geometry/grey_rows.h"
#include "groundlock/core/validation/field_checks.h"

namespace groundlock {
namespace {

// Red and green are 128 + offset, and blue is 128 + 40 log2(gain). Blue of 0 hides the pixel.
constexpr int kNeutral = 128;
constexpr float kStepsPerDoubling = 40;
constexpr std::string_view kLayerTag = "P6\n# groundlock fixed layer ";
constexpr int kLayerFormat = 1;
constexpr int kMostLayerSide = 32768;

// By the blue byte.
constexpr std::array<float, 256> kLayerGains = [] {
  constexpr double kStep = 1.0174796921026863;  // 2 ^ (1 / 40)
  std::array<float, 256> gains{};
  double gain = 1;
  for (int i = kNeutral; i < 256; ++i, gain *= kStep) {
    gains[i] = static_cast<float>(gain);
    gains[2 * kNeutral - i] = static_cast<float>(1 / gain);
  }
  return gains;
}();

char LayerByte(float steps) {
  return static_cast<char>(kNeutral + std::lround(std::clamp(steps, -127.0F, 127.0F)));
}

FixedLayer::Pixel DecodePixel(const char* rgb) {
  const auto blue = static_cast<uint8_t>(rgb[2]);
  if (blue == 0) return {.hidden = true};
  return {false, kLayerGains[blue], static_cast<float>(static_cast<uint8_t>(rgb[0]) - kNeutral)};
}

absl::Status CheckLayerSize(int width, int height) {
  GROUNDLOCK_RETURN_IF_ERROR(CheckRange("width", width, 1, kMostLayerSide));
  return CheckRange("height", height, 1, kMostLayerSide);
}

}  // namespace

FixedLayer::FixedLayer(int width, int height, std::string rgb)
    : width_(width), height_(height), rgb_(std::move(rgb)) {
  for (size_t i = 0; i < rgb_.size(); i += 3) {
    const Pixel pixel = DecodePixel(&rgb_[i]);
    hides_ |= pixel.hidden;
    empty_ &= !pixel.hidden && pixel.gain == 1 && pixel.offset == 0;
  }
}

absl::StatusOr<FixedLayer> FixedLayer::Create(int width, int height,
                                              const std::vector<Pixel>& pixels) {
  GROUNDLOCK_RETURN_IF_ERROR(CheckLayerSize(width, height));
  if (std::ssize(pixels) != int64_t{width} * height) {
    return InvalidField("pixels count", pixels.size(), "width times height");
  }
  std::string rgb(3 * pixels.size(), 0);
  for (size_t i = 0; i < pixels.size(); ++i) {
    const auto [hidden, gain, offset] = pixels[i];
    if (hidden) continue;
    if (!(gain > 0) || std::isnan(offset)) {
      return InvalidField(absl::StrFormat("pixels[%d].gain", i), gain,
                          "above 0, with an offset that is a number");
    }
    rgb[3 * i] = rgb[3 * i + 1] = LayerByte(offset);
    rgb[3 * i + 2] = LayerByte(kStepsPerDoubling * std::log2(gain));
  }
  return FixedLayer(width, height, std::move(rgb));
}

absl::StatusOr<FixedLayer> FixedLayer::FromPpm(std::string_view bytes) {
  constexpr size_t kLongestHeader = 64;
  if (!bytes.starts_with(kLayerTag)) {
    return absl::InvalidArgumentError("is not a fixed layer; --save-fixed-layer writes one");
  }
  bytes.remove_prefix(kLayerTag.size());
  std::istringstream header{std::string(bytes.substr(0, kLongestHeader))};
  int format = 0;
  int width = 0;
  int height = 0;
  int white = 0;
  if (header >> format && format != kLayerFormat) {
    return InvalidField("the fixed layer's format version", format, "1; is it a later release's?");
  }
  if (!(header >> width >> height >> white) || white != 255 || header.get() != '\n') {
    return absl::InvalidArgumentError("the fixed layer's header is damaged");
  }
  GROUNDLOCK_RETURN_IF_ERROR(CheckLayerSize(width, height));
  bytes.remove_prefix(header.tellg());
  if (const int64_t size = int64_t{3} * width * height; std::ssize(bytes) != size) {
    return absl::InvalidArgumentError(
        absl::StrFormat("the fixed layer has %d bytes of pixels; %d x %d need %d", bytes.size(),
                        width, height, size));
  }
  return FixedLayer(width, height, std::string(bytes));
}

std::string FixedLayer::ToPpm() const {
  return std::string(kLayerTag) +
         absl::StrFormat("%d\n%d %d\n255\n", kLayerFormat, width_, height_) + rgb_;
}

FixedLayer::Pixel FixedLayer::At(int x, int y) const {
  return DecodePixel(&rgb_[3 * (static_cast<size_t>(y) * width_ + x)]);
}

// The weighted median, over pairs of pixels a little apart, of their difference over that of their
// offsets. The road's own differences are as often of one sign as of the other.
float FixedLayer::StrengthIn(const std::vector<float>& grey) const {
  constexpr int kBins = 256;
  constexpr float kStrongest = 8;
  constexpr float kLeastDifference = 2;
  const int apart = std::max(2, (width_ + height_) / 200);
  std::array<float, kBins> weights{};
  float total = 0;
  for (int y = 0; y + apart < height_; y += 3) {
    for (int x = 0; x + apart < width_; x += 3) {
      const Pixel own = At(x, y);
      for (const auto& [u, v] : {std::pair{x + apart, y}, {x, y + apart}}) {
        const Pixel other = At(u, v);
        const float expected = other.offset - own.offset;
        if (own.hidden || other.hidden || std::abs(expected) < kLeastDifference) continue;
        const float seen =
            grey[static_cast<size_t>(v) * width_ + u] - grey[static_cast<size_t>(y) * width_ + x];
        weights[std::clamp<int>(seen / expected * kBins / kStrongest, 0, kBins - 1)] +=
            std::abs(expected);
        total += std::abs(expected);
      }
    }
  }
  if (total == 0) return 1;
  int bin = 0;
  for (float below = weights[0]; 2 * below < total; below += weights[++bin]) continue;
  return (static_cast<float>(bin) + 0.5F) * kStrongest / kBins;
}

absl::StatusOr<MaskedImage> FixedLayer::Remove(const ImageView& frame,
                                               const std::optional<ImageView>& mask) const {
  GROUNDLOCK_RETURN_IF_ERROR(CheckFrameAndMask(frame, mask, width_, height_, "the fixed layer"));
  Image image = GreyImageLike(frame);
  Image shown{width_, height_, Encoding::kMono8, std::vector<uint8_t>(rgb_.size() / 3, 255)};
  std::vector<float> grey(shown.data.size());
  for (int y = 0; y < height_; ++y) {
    float* row = &grey[static_cast<size_t>(y) * width_];
    ReadGreyRow(frame, y, row);
    uint8_t* shows = &shown.data[static_cast<size_t>(y) * width_];
    if (mask) std::copy_n(&mask->data[y * mask->RowBytes()], width_, shows);
    for (int x = 0; x < width_; ++x) {
      const Pixel pixel = At(x, y);
      row[x] *= pixel.gain;
      if (pixel.hidden) shows[x] = 0;
    }
  }
  const float strength = StrengthIn(grey);
  for (int y = 0; y < height_; ++y) {
    float* row = &grey[static_cast<size_t>(y) * width_];
    for (int x = 0; x < width_; ++x) row[x] -= strength * At(x, y).offset;
    WriteGreyRow(row, y, image);
  }
  if (!hides_ && !mask) return MaskedImage{std::move(image)};
  return MaskedImage{std::move(image), std::move(shown)};
}

}  // namespace groundlock
