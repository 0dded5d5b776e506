#include "groundlock/core/io/frames/image_file.h"

#include <opencv2/core.hpp>
#include <opencv2/imgcodecs.hpp>

#include "groundlock/core/io/atomic_file.h"
#include "groundlock/core/io/frames/orientation_tag.h"
#include "groundlock/core/io/text_file.h"
#include "groundlock/core/validation/field_checks.h"

namespace groundlock {
namespace {

// OpenCV paints the rest of a cut JPEG grey, and lets libpng complain on standard error.
bool IsCutShort(const std::string& bytes) {
  if (bytes.starts_with("\x89PNG")) return bytes.rfind("IEND") == std::string::npos;
  if (!bytes.starts_with("\xFF\xD8")) return false;
  // Neither marker can occur inside a scan, and a thumbnail comes before the last one.
  const size_t last_scan = bytes.rfind("\xFF\xDA");
  return last_scan == std::string::npos || bytes.find("\xFF\xD9", last_scan) == std::string::npos;
}

absl::StatusOr<cv::Mat> Decode(const std::string& path, int& orientation) {
  absl::StatusOr<std::string> bytes = ReadBytes(path);
  if (!bytes.ok()) return bytes.status();
  if (bytes->empty() || IsCutShort(*bytes)) {
    return absl::DataLossError(path + ": is cut short; copy it again");
  }
  orientation = TakeOrientation(*bytes);
  cv::Mat pixels;
  try {
    pixels = cv::imdecode(cv::Mat(1, static_cast<int>(bytes->size()), CV_8U, bytes->data()),
                          cv::IMREAD_UNCHANGED);
  } catch (const cv::Exception&) {
    pixels.release();
  }
  if (pixels.empty()) {
    return absl::InvalidArgumentError(path + ": is damaged, or is not a PNG, JPEG, PGM or TIFF");
  }
  if (pixels.depth() != CV_8U && pixels.depth() != CV_16U) {
    return absl::InvalidArgumentError(
        path + ": has signed or floating-point pixels; save it with 8 or 16 bits");
  }
  return pixels;
}

// `weights` are for blue, green, red and alpha.
cv::Mat Mix(const cv::Mat& pixels, const cv::Matx14f& weights) {
  cv::Mat mixed;
  if (pixels.channels() < 3) {
    cv::extractChannel(pixels, mixed, 0);
  } else {
    cv::transform(pixels, mixed, cv::Mat(weights).colRange(0, pixels.channels()));
  }
  return mixed;
}

// Cameras store 8 to 14 bits in 16 without shifting them, which would read as a black frame.
cv::Mat FillSixteenBits(const cv::Mat& grey) {
  double brightest = 0;
  cv::minMaxLoc(grey, nullptr, &brightest);
  for (const int bits : {8, 10, 12, 14}) {
    const double full = (1 << bits) - 1;
    if (brightest <= full) return grey * (65535 / full);
  }
  return grey;
}

Image ToImage(const cv::Mat& pixels, Encoding encoding) {
  const cv::Mat packed = pixels.isContinuous() ? pixels : pixels.clone();
  return {packed.cols, packed.rows, encoding, {packed.datastart, packed.dataend}};
}

Image ToFrame(const cv::Mat& pixels) {
  if (pixels.type() == CV_8UC3) return ToImage(pixels, Encoding::kBgr8);
  const cv::Mat grey = Mix(pixels, {0.114F, 0.587F, 0.299F, 0});
  return grey.depth() == CV_8U ? ToImage(grey, Encoding::kMono8)
                               : ToImage(FillSixteenBits(grey), Encoding::kMono16);
}

}  // namespace

absl::StatusOr<StoredImage> ReadStoredImage(const std::string& path) {
  int orientation = kUpright;
  const absl::StatusOr<cv::Mat> pixels = Decode(path, orientation);
  if (!pixels.ok()) return pixels.status();
  return StoredImage{ToFrame(*pixels), orientation};
}

absl::StatusOr<Image> ReadImage(const std::string& path) {
  absl::StatusOr<StoredImage> stored = ReadStoredImage(path);
  if (!stored.ok()) return stored.status();
  return std::move(stored->image);
}

absl::StatusOr<Image> ReadMask(const std::string& path) {
  int orientation = kUpright;
  const absl::StatusOr<cv::Mat> pixels = Decode(path, orientation);
  if (!pixels.ok()) return pixels.status();
  // Half of the brightest value serves masks of 0 and 1, and ignores a JPEG's ringing.
  const cv::Mat level = cv::max(Mix(*pixels, {1, 0, 0, 0}),
                                cv::max(Mix(*pixels, {0, 1, 0, 0}), Mix(*pixels, {0, 0, 1, 0})));
  double brightest = 0;
  cv::minMaxLoc(level, nullptr, &brightest);
  cv::Mat mask = level > brightest / 2;
  if (pixels->channels() == 4) mask &= Mix(*pixels, {0, 0, 0, 1}) > 0;
  return ToImage(mask, Encoding::kMono8);
}

absl::StatusOr<std::string> EncodePng(const ImageView& image) {
  GROUNDLOCK_RETURN_IF_ERROR(Validate(image));
  const int type =
      image.encoding == Encoding::kMono16 ? CV_16UC1 : CV_8UC(BytesPerPixel(image.encoding));
  cv::Mat pixels(image.height, image.width, type);
  for (int row = 0; row < image.height; ++row) {
    std::copy_n(&image.data[row * image.RowBytes()], pixels.step[0], pixels.ptr(row));
  }
  if (image.encoding == Encoding::kRgb8) {
    for (cv::Vec3b& pixel : cv::Mat3b(pixels)) std::swap(pixel[0], pixel[2]);
  }
  std::vector<uint8_t> bytes;
  if (!cv::imencode(".png", pixels, bytes)) return absl::InternalError("cannot encode a PNG");
  return std::string(bytes.begin(), bytes.end());
}

absl::Status WritePng(const std::string& path, const ImageView& image) {
  const absl::StatusOr<std::string> bytes = EncodePng(image);
  return bytes.ok() ? WriteBytes(path, *bytes) : InFile(path, bytes.status());
}

}  // namespace groundlock
