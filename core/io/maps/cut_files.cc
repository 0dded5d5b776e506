#include "groundlock/core/io/maps/cut_files.h"

#include <rawdataset.h>

#include <algorithm>
#include <array>
#include <memory>
#include <vector>

#include "absl/strings/str_format.h"
#include "groundlock/core/io/text_file.h"

namespace groundlock {
namespace {

// Sizes are doubles, so that no header can make them wrap round.
double SizeOf(VSILFILE* file) {
  return VSIFSeekL(file, 0, SEEK_END) == 0 ? static_cast<double>(VSIFTellL(file)) : 0;
}

absl::Status CheckSize(double actual, double declared) {
  if (actual >= declared) return absl::OkStatus();
  return absl::DataLossError(
      absl::StrFormat("has %.0f bytes, and its header calls for %.0f", actual, declared));
}

class BigEndianFile {
 public:
  explicit BigEndianFile(const std::string& path)
      : file_(VSIFOpenL(path.c_str(), "rb"), VSIFCloseL), size_(file_ ? SizeOf(file_.get()) : 0) {}

  double size() const { return size_; }
  double position() const { return position_; }
  bool ended() const { return position_ > size_; }
  void Seek(double position) { position_ = position; }

  // 0 past the end.
  double Read(int bytes) {
    std::array<uint8_t, 8> buffer{};
    if (position_ + bytes <= size_ &&
        VSIFSeekL(file_.get(), static_cast<vsi_l_offset>(position_), SEEK_SET) == 0) {
      VSIFReadL(buffer.data(), 1, bytes, file_.get());
    }
    position_ += bytes;
    double value = 0;
    for (int i = 0; i < bytes; ++i) value = 256 * value + buffer[i];
    return value;
  }

 private:
  std::unique_ptr<VSILFILE, int (*)(VSILFILE*)> file_;
  double size_;
  double position_ = 0;
};

// Walks the header of netCDF's classic formats, CDF-1, CDF-2 and CDF-5.
class NetcdfHeader {
 public:
  NetcdfHeader(BigEndianFile& file, double version)
      : file_(file), count_bytes_(version == 5 ? 8 : 4), offset_bytes_(version == 1 ? 4 : 8) {}

  double DeclaredSize() {
    const double records = Count();
    std::vector<double> dimensions;  // 0 for the one that counts records
    ForEachNamed([&] { dimensions.push_back(Count()); });
    SkipAttributes();
    double end = 0, first_record_end = 0, record_bytes = 0;
    ForEachNamed([&] {
      double cells = 1;
      bool recorded = false;
      for (auto rank = static_cast<uint32_t>(Count()); rank > 0 && !file_.ended(); --rank) {
        const double id = Count();
        const double length = id < std::ssize(dimensions) ? dimensions[static_cast<size_t>(id)] : 0;
        recorded |= length == 0;
        cells *= std::max(length, 1.0);
      }
      SkipAttributes();
      const double bytes = cells * TypeBytes();
      Count();
      double& last = recorded ? first_record_end : end;
      last = std::max(last, file_.Read(offset_bytes_) + bytes);
      if (recorded) record_bytes += bytes;
    });
    return std::max({file_.position(), end, first_record_end + (records - 1) * record_bytes});
  }

 private:
  double Count() { return file_.Read(count_bytes_); }
  void SkipPadded(double bytes) { file_.Seek(file_.position() + 4 * std::ceil(bytes / 4)); }

  double TypeBytes() {
    constexpr std::array kBytes = {0, 1, 1, 2, 4, 4, 8, 1, 2, 4, 8, 8};
    return kBytes[static_cast<size_t>(std::min(file_.Read(4), kBytes.size() - 1.0))];
  }

  template <typename Visit>
  void ForEachNamed(const Visit& visit) {
    file_.Read(4);  // says what the list holds
    for (auto left = static_cast<uint32_t>(Count()); left > 0 && !file_.ended(); --left) {
      SkipPadded(Count());
      visit();
    }
  }

  void SkipAttributes() {
    ForEachNamed([&] {
      const double bytes = TypeBytes();
      SkipPadded(bytes * Count());
    });
  }

  BigEndianFile& file_;
  int count_bytes_;
  int offset_bytes_;
};

absl::Status CheckNetcdf(BigEndianFile file) {
  constexpr int kClassic = 'C' << 16 | 'D' << 8 | 'F';
  if (file.Read(3) != kClassic) return absl::OkStatus();  // HDF5 checks its own length
  return CheckSize(file.size(), NetcdfHeader(file, file.Read(1)).DeclaredSize());
}

absl::Status CheckSqlite(BigEndianFile file) {
  const auto field = [&](int at, int bytes) {
    file.Seek(at);
    return file.Read(bytes);
  };
  const double page = field(16, 2) == 1 ? 65536 : field(16, 2);
  // The count of pages holds only while these two counters agree.
  const double pages = field(24, 4) == field(92, 4) ? field(28, 4) : std::ceil(file.size() / page);
  return CheckSize(file.size(), page * pages);
}

// A list of points declares no size, so only a cut inside a line shows.
absl::Status CheckLastLine(BigEndianFile file) {
  file.Seek(std::max(0.0, file.size() - 1));
  const double last = file.Read(1);
  return last == '\n' || last == '\r' ? absl::OkStatus()
                                      : absl::DataLossError("ends in the middle of a line");
}

// GDAL appends a JPEG's mask after the picture, as a zlib stream and then the picture's length. It
// takes a file that has lost that length for one with no mask.
absl::Status CheckJpegMask(GDALDataset& dataset, const std::string& file) {
  if (dataset.GetRasterBand(1)->GetMaskFlags() == GMF_PER_DATASET) return absl::OkStatus();
  const absl::StatusOr<std::string> bytes = ReadBytes(file);
  if (!bytes.ok()) return absl::OkStatus();  // inside an archive, which has its own checks
  const size_t picture_end = bytes->find("\xFF\xD9\x78\x9C");
  const bool cut = picture_end != std::string::npos && !bytes->ends_with("\xFF\xD9");
  return cut ? absl::DataLossError("has only a part of its mask") : absl::OkStatus();
}

absl::Status CheckRawBands(GDALDataset& dataset) {
  absl::Status status;
  for (GDALRasterBand* band : dataset.GetBands()) {
    const auto* raw = dynamic_cast<RawRasterBand*>(band);
    if (raw == nullptr || raw->GetFPL() == nullptr) continue;
    const double end = static_cast<double>(raw->GetImgOffset()) +
                       std::max(0, raw->GetLineOffset()) * (band->GetYSize() - 1.0) +
                       std::max(0, raw->GetPixelOffset()) * (band->GetXSize() - 1.0) +
                       GDALGetDataTypeSizeBytes(band->GetRasterDataType());
    // Cells of under a byte share their bytes.
    if (band->GetMetadataItem("NBITS", "IMAGE_STRUCTURE") != nullptr) continue;
    status.Update(CheckSize(SizeOf(raw->GetFPL()), end));
  }
  return status;
}

}  // namespace

absl::Status CheckIsWhole(GDALDataset& dataset, std::string_view format, const std::string& file) {
  if (format == "netCDF") return CheckNetcdf(BigEndianFile(file));
  if (format == "GPKG" || format == "MBTiles") return CheckSqlite(BigEndianFile(file));
  if (format == "JPEG") return CheckJpegMask(dataset, file);
  if (format == "XYZ") return CheckLastLine(BigEndianFile(file));
  return CheckRawBands(dataset);
}

}  // namespace groundlock
