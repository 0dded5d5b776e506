#include "groundlock/core/io/recordings/ros/images.h"

#include <algorithm>
#include <opencv2/imgcodecs.hpp>
#include <opencv2/imgproc.hpp>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_format.h"
#include "groundlock/core/validation/field_checks.h"

namespace groundlock {
namespace {

constexpr uint32_t kMaxSide = 1 << 15;
constexpr uint64_t kMaxPixels = 1 << 26;

// How an encoding's rows become grey or BGR. Planar YUV starts with its luma, which reads as grey.
struct PixelLayout {
  absl::string_view encoding;
  int type;
  std::optional<cv::ColorConversionCodes> conversion;
};

// OpenCV names a Bayer pattern by its second row and column, and ROS by its first.
const std::array<PixelLayout, 33> kLayouts = {{
    {"mono8", CV_8UC1},
    {"8uc1", CV_8UC1},
    {"mono16", CV_16UC1},
    {"16uc1", CV_16UC1},
    {"bgr8", CV_8UC3},
    {"8uc3", CV_8UC3},
    {"bgr16", CV_16UC3},
    {"16uc3", CV_16UC3},
    {"rgb8", CV_8UC3, cv::COLOR_RGB2BGR},
    {"rgb16", CV_16UC3, cv::COLOR_RGB2BGR},
    {"bgra8", CV_8UC4, cv::COLOR_BGRA2BGR},
    {"8uc4", CV_8UC4, cv::COLOR_BGRA2BGR},
    {"bgra16", CV_16UC4, cv::COLOR_BGRA2BGR},
    {"16uc4", CV_16UC4, cv::COLOR_BGRA2BGR},
    {"rgba8", CV_8UC4, cv::COLOR_RGBA2BGR},
    {"rgba16", CV_16UC4, cv::COLOR_RGBA2BGR},
    {"bayer_rggb8", CV_8UC1, cv::COLOR_BayerBG2BGR},
    {"bayer_bggr8", CV_8UC1, cv::COLOR_BayerRG2BGR},
    {"bayer_gbrg8", CV_8UC1, cv::COLOR_BayerGR2BGR},
    {"bayer_grbg8", CV_8UC1, cv::COLOR_BayerGB2BGR},
    {"bayer_rggb16", CV_16UC1, cv::COLOR_BayerBG2BGR},
    {"bayer_bggr16", CV_16UC1, cv::COLOR_BayerRG2BGR},
    {"bayer_gbrg16", CV_16UC1, cv::COLOR_BayerGR2BGR},
    {"bayer_grbg16", CV_16UC1, cv::COLOR_BayerGB2BGR},
    {"yuv422", CV_8UC2, cv::COLOR_YUV2GRAY_UYVY},
    {"uyvy", CV_8UC2, cv::COLOR_YUV2GRAY_UYVY},
    {"yuv422_yuy2", CV_8UC2, cv::COLOR_YUV2GRAY_YUY2},
    {"yuyv", CV_8UC2, cv::COLOR_YUV2GRAY_YUY2},
    {"yuy2", CV_8UC2, cv::COLOR_YUV2GRAY_YUY2},
    {"nv12", CV_8UC1},
    {"nv21", CV_8UC1},
    {"nv24", CV_8UC1},
    {"i420", CV_8UC1},
}};

const PixelLayout* FindLayout(absl::string_view encoding) {
  const auto layout = std::ranges::find_if(kLayouts, [&](const PixelLayout& known) {
    return absl::EqualsIgnoreCase(known.encoding, encoding);
  });
  return layout != kLayouts.end() ? &*layout : nullptr;
}

absl::Status CheckSize(uint64_t width, uint64_t height) {
  if (std::min(width, height) > 0 && std::max(width, height) <= kMaxSide &&
      width * height <= kMaxPixels) {
    return absl::OkStatus();
  }
  return absl::InvalidArgumentError(
      absl::StrFormat("it claims to be %d x %d pixels", width, height));
}

struct RosPixels {
  cv::Mat pixels;
  const char* extension = nullptr;  // of the message's own bytes, where they are a file of these
};

RosPixels Converted(cv::Mat pixels, std::optional<cv::ColorConversionCodes> conversion) {
  if (conversion) cv::cvtColor(pixels.clone(), pixels, *conversion);
  return {pixels};
}

absl::StatusOr<ImageFile> AsPng(const cv::Mat& pixels) {
  std::vector<uint8_t> bytes;
  if (!cv::imencode(".png", pixels, bytes)) return absl::InternalError("cannot encode a PNG");
  return ImageFile{pixels.cols, pixels.rows, "png", {bytes.begin(), bytes.end()}};
}

absl::StatusOr<RosPixels> FromRaw(const RosImage& image) {
  const PixelLayout* layout = FindLayout(image.encoding);
  if (layout == nullptr) {
    return absl::UnimplementedError(absl::StrFormat(
        "its encoding is '%.40s'; groundlock reads mono, RGB, BGR, Bayer and YUV", image.encoding));
  }
  GROUNDLOCK_RETURN_IF_ERROR(CheckSize(image.width, image.height));
  const uint64_t row = uint64_t{image.width} * CV_ELEM_SIZE(layout->type);
  uint64_t step = image.step;
  // Scripts often leave the step at 0, or at the width in pixels. The data's size then vouches for
  // packed rows. Drivers of planar YUV give the whole size over the height.
  const bool packed = image.data.size() == row * image.height;
  const bool planar =
      absl::StartsWithIgnoreCase(image.encoding, "nv") || layout->encoding == "i420";
  const uint64_t planes_in_halves = layout->encoding == "nv24" ? 6 : 3;
  if (packed || (planar && 2 * image.data.size() == planes_in_halves * row * image.height)) {
    step = row;
  }
  if (step < row || image.data.size() < step * (image.height - 1) + row) {
    return absl::DataLossError(absl::StrFormat(
        "it has %d bytes in rows of %d, and %d x %d %s needs %d", image.data.size(), image.step,
        image.width, image.height, image.encoding, std::max(step, row) * image.height));
  }
  cv::Mat pixels(image.height, image.width, layout->type);
  for (int y = 0; y < pixels.rows; ++y) {
    uint8_t* out = pixels.ptr(y);
    std::copy_n(image.data.data() + y * step, row, out);
    if (!image.big_endian || pixels.depth() != CV_16U) continue;
    for (uint64_t i = 0; i < row; i += 2) std::swap(out[i], out[i + 1]);
  }
  return Converted(pixels, layout->conversion);
}

uint32_t BigEndian(absl::string_view bytes, size_t offset, size_t size) {
  uint32_t value = 0;
  for (const char byte : absl::ClippedSubstr(bytes, offset, size)) {
    value = value << 8 | static_cast<uint8_t>(byte);
  }
  return value;
}

// Checks the size that the file declares, which the decoder would allocate, and that the file is
// whole, since the decoder would paint the rest grey.
absl::Status CheckJpeg(absl::string_view bytes) {
  constexpr uint32_t kFill = 0xFFFF;
  constexpr uint32_t kStartOfScan = 0xFFDA;
  absl::Status size = absl::DataLossError("its JPEG is damaged or cut short");
  for (size_t at = 2; at < bytes.size();) {
    const uint32_t marker = BigEndian(bytes, at, 2);
    if (marker == kStartOfScan && absl::StrContains(bytes.substr(at), "\xFF\xD9")) return size;
    const bool starts_frame =
        (marker & 0xFFF0) == 0xFFC0 && marker != 0xFFC4 && marker != 0xFFC8 && marker != 0xFFCC;
    if (starts_frame) {
      size = CheckSize(BigEndian(bytes, at + 7, 2), BigEndian(bytes, at + 5, 2));
      GROUNDLOCK_RETURN_IF_ERROR(size);
    }
    // Webcams leave stray bytes between segments, which decoders pass over.
    at += marker == kFill || marker <= 0xFF00 ? 1 : 2 + BigEndian(bytes, at + 2, 2);
  }
  return absl::DataLossError("its JPEG is damaged or cut short");
}

absl::Status CheckPng(absl::string_view bytes) {
  if (bytes.rfind("IEND") == absl::string_view::npos) {
    return absl::DataLossError("its PNG is cut short");
  }
  return CheckSize(BigEndian(bytes, 16, 4), BigEndian(bytes, 20, 4));
}

absl::StatusOr<RosPixels> FromCompressed(const RosImage& image) {
  // The format is free text, so the bytes decide.
  const bool jpeg = absl::StartsWith(image.data, "\xFF\xD8");
  if (!jpeg && !absl::StartsWith(image.data, "\x89PNG")) {
    return absl::UnimplementedError(absl::StrFormat(
        "its format is '%.40s', and its bytes are neither a JPEG nor a PNG", image.encoding));
  }
  GROUNDLOCK_RETURN_IF_ERROR(jpeg ? CheckJpeg(image.data) : CheckPng(image.data));
  const cv::Mat pixels = cv::imdecode(
      cv::_InputArray(reinterpret_cast<const uint8_t*>(image.data.data()), image.data.size()),
      cv::IMREAD_UNCHANGED);
  if (pixels.empty()) return absl::DataLossError("its compressed pixels are damaged");
  // image_transport compresses a mosaic as if it were grey: "bayer_rggb8; jpeg compressed ".
  const PixelLayout* source = FindLayout(image.encoding.substr(0, image.encoding.find(';')));
  if (source != nullptr && absl::StartsWith(source->encoding, "bayer") && pixels.channels() == 1) {
    return Converted(pixels, source->conversion);
  }
  return RosPixels{pixels, jpeg ? "jpg" : "png"};
}

absl::StatusOr<RosPixels> PixelsOf(const RosImage& image) {
  try {
    return image.compressed ? FromCompressed(image) : FromRaw(image);
  } catch (const cv::Exception& error) {
    return absl::InvalidArgumentError("its pixels cannot be converted: " + error.err);
  }
}

absl::Status ReadLens(const RosCameraInfo& info, Intrinsics& out) {
  const std::string model = absl::AsciiStrToLower(info.model);
  const bool fisheye = model == "equidistant" || model == "fisheye" || model == "kannala_brandt";
  out.lens = fisheye ? Lens::kFisheye : Lens::kRadialTangential;
  std::vector<double>& k = out.distortion;
  k = info.distortion;
  while (!k.empty() && k.back() == 0) k.pop_back();
  const bool radial = model == "plumb_bob" || model == "rational_polynomial" || model == "radtan";
  if (!fisheye && !radial && !k.empty()) {
    return absl::UnimplementedError(absl::StrFormat(
        "its distortion model is '%.40s', not plumb_bob, rational_polynomial or equidistant",
        info.model));
  }
  const size_t most = fisheye ? 4 : 8;
  if (k.size() > most) {
    return absl::UnimplementedError(absl::StrFormat(
        "it has %d distortion coefficients, and its model takes %d", k.size(), most));
  }
  k.resize(k.size() > 5 || fisheye ? most : 5);
  return absl::OkStatus();
}

}  // namespace

absl::StatusOr<ImageFile> ToImageFile(const RosImage& image) {
  const absl::StatusOr<RosPixels> read = PixelsOf(image);
  if (!read.ok()) return read.status();
  const auto& [pixels, extension] = *read;
  if (extension == nullptr) return AsPng(pixels);
  return ImageFile{pixels.cols, pixels.rows, extension, {image.data.begin(), image.data.end()}};
}

absl::StatusOr<Image> ToImage(const RosImage& image) {
  const absl::StatusOr<RosPixels> read = PixelsOf(image);
  if (!read.ok()) return read.status();
  cv::Mat pixels = read->pixels;
  if (pixels.channels() == 4) cv::cvtColor(read->pixels, pixels, cv::COLOR_BGRA2BGR);
  if (pixels.type() == CV_16UC3) cv::cvtColor(pixels.clone(), pixels, cv::COLOR_BGR2GRAY);
  const Encoding encoding = pixels.channels() == 3     ? Encoding::kBgr8
                            : pixels.depth() == CV_16U ? Encoding::kMono16
                                                       : Encoding::kMono8;
  return Image{pixels.cols, pixels.rows, encoding, {pixels.datastart, pixels.dataend}};
}

bool IsDepth(const RosImage& image) {
  return absl::StartsWith(image.encoding, "16UC1") || absl::StartsWith(image.encoding, "32FC1") ||
         absl::StrContains(image.encoding, "compressedDepth");
}

absl::StatusOr<Intrinsics> ToIntrinsics(const RosCameraInfo& info, bool rectified) {
  if (info.k[0] == 0 && info.p[0] == 0) {
    return absl::FailedPreconditionError("it is all zeros, as for a camera that is not calibrated");
  }
  const bool projected = info.k[0] == 0 || (rectified && info.p[0] != 0);
  Intrinsics out =
      projected ? Intrinsics{.fx = info.p[0], .fy = info.p[5], .cx = info.p[2], .cy = info.p[6]}
                : Intrinsics{.fx = info.k[0], .fy = info.k[4], .cx = info.k[2], .cy = info.k[5]};
  if (!projected && !rectified) GROUNDLOCK_RETURN_IF_ERROR(ReadLens(info, out));

  const bool cropped = info.roi_width != 0 && info.roi_height != 0;
  const uint32_t bin_x = std::max(info.binning_x, 1U);
  const uint32_t bin_y = std::max(info.binning_y, 1U);
  out.width = std::min(kMaxSide, (cropped ? info.roi_width : info.width) / bin_x);
  out.height = std::min(kMaxSide, (cropped ? info.roi_height : info.height) / bin_y);
  out.fx /= bin_x;
  out.fy /= bin_y;
  // A binned pixel's centre is the middle of those that it covers.
  out.cx = (out.cx - info.roi_x - (bin_x - 1) / 2.0) / bin_x;
  out.cy = (out.cy - info.roi_y - (bin_y - 1) / 2.0) / bin_y;
  GROUNDLOCK_RETURN_IF_ERROR(Validate(out));
  return out;
}

}  // namespace groundlock
