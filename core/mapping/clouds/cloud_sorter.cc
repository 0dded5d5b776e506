#include "groundlock/core/mapping/clouds/cloud_sorter.h"

#include <algorithm>
#include <filesystem>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "groundlock/core/io/clouds/cloud_file.h"
#include "groundlock/core/io/maps/map_writer.h"
#include "groundlock/core/io/text_file.h"
#include "groundlock/core/mapping/clouds/autoware_map.h"
#include "groundlock/core/mapping/clouds/ground_surface.h"
#include "groundlock/core/validation/field_checks.h"

namespace groundlock {
namespace {

constexpr double kBlockSide = 50;  // metres, beside which the margin costs little
constexpr double kMaxTilesPerBlock = 8;
constexpr double kMaxCoordinate = 1e8;  // metres; larger ones are a scanner's marks for no return
constexpr double kMaxIntensity = 1e30;
constexpr uint64_t kPointsPerProgress = 1 << 16;

class Sorter {
 public:
  Sorter(const CloudOptions& options, const std::string& first_file, SortedCloud& cloud)
      : options_(options),
        first_file_(first_file),
        cloud_(cloud),
        side_m_(cloud.side * options.resolution_m) {}

  absl::Status Begin(const CloudHeader& header) {
    if (!header.has_intensity) {
      return absl::FailedPreconditionError(absl::StrCat(
          "has no intensity field, and markings show only in that; ", kIntensityRemedy));
    }
    if (!crs_ && header.crs.empty()) GROUNDLOCK_RETURN_IF_ERROR(TakeAutowareProjection());
    if (options_.crs.empty() && header.crs.empty() && header.has_unreadable_crs) {
      return absl::FailedPreconditionError(
          "has a CRS with no EPSG code; name it with --map-crs, or give 'local' for plain metres");
    }
    const absl::StatusOr<Crs> crs = Crs::Parse(options_.crs.empty() ? header.crs : options_.crs);
    if (!crs.ok()) return crs.status();
    if (crs->is_geographic()) return Unfit(absl::StrCat(crs->name(), " is in degrees"));
    if (crs_ && crs_->definition() != crs->definition()) {
      return absl::FailedPreconditionError(
          absl::StrCat("is in ", crs->name(), ", and the files before it are in ", crs_->name()));
    }
    crs_ = *crs;
    single_precision_ = header.single_precision;
    const Point offset = options_.offset.value_or(Point());
    offset_m_ = {offset.x * crs->unit(), offset.y * crs->unit()};
    return TakeUnits(header, *crs);
  }

  absl::Status Take(const CloudPoint& point) {
    const double east = point.x * unit_ + offset_m_.x;
    const double south = -(point.y * unit_ + offset_m_.y);
    if (std::max({std::abs(east), std::abs(south), std::abs(point.z)}) > kMaxCoordinate ||
        std::abs(point.intensity) > kMaxIntensity) {
      return absl::OkStatus();
    }
    ++cloud_.points;
    const auto count = static_cast<double>(cloud_.points);
    mean_ = {mean_.x + (east - mean_.x) / count, mean_.y - (south + mean_.y) / count};
    if (single_precision_) {
      largest_float_ = std::max({largest_float_, std::abs(point.x), std::abs(point.y)});
    }
    const auto block = [&](double at) { return static_cast<int64_t>(std::floor(at / side_m_)); };
    constexpr double kMargin = GroundSurface::kMargin;
    for (int64_t row = block(south - kMargin); row <= block(south + kMargin); ++row) {
      for (int64_t col = block(east - kMargin); col <= block(east + kMargin); ++col) {
        GROUNDLOCK_RETURN_IF_ERROR(cloud_.store.Add(
            {row, col},
            {static_cast<float>(east - static_cast<double>(col) * side_m_),
             static_cast<float>(south - static_cast<double>(row) * side_m_),
             static_cast<float>(point.z * height_unit_), static_cast<float>(point.intensity)}));
      }
    }
    return absl::OkStatus();
  }

  absl::Status Finish() {
    if (cloud_.points == 0) return absl::FailedPreconditionError("has no points");
    cloud_.crs = crs_.value_or(Crs()).InMetres();
    if (unit_ != 1) {
      cloud_.notes.push_back(absl::StrFormat(
          "converted from units of %.7g m to metres: multiply its coordinates by that", unit_));
    }
    if (height_unit_ != unit_) {
      cloud_.notes.push_back(absl::StrFormat("its heights are in units of %.7g m", height_unit_));
    }
    const double step = unit_ * std::exp2(std::floor(std::log2(largest_float_)) - 23);
    if (step > options_.resolution_m / 2) {
      cloud_.notes.push_back(absl::StrFormat(
          "warning: its coordinates are 32-bit floats as large as %.0f, which keeps them only to "
          "%g m; export it around a nearby origin, and give that as --offset",
          largest_float_, step));
    }
    GROUNDLOCK_RETURN_IF_ERROR(CheckPlace());
    return cloud_.store.Flush();
  }

 private:
  static absl::Status Unfit(absl::string_view why) {
    return absl::FailedPreconditionError(absl::StrCat(
        why,
        "; if that CRS is right, reproject the cloud to a UTM zone with PDAL or las2las, or "
        "else name the right one with --map-crs"));
  }

  // What the user says comes first, then what the file says of its units, and then the CRS.
  absl::Status TakeUnits(const CloudHeader& header, const Crs& crs) {
    unit_ = options_.unit.value_or(header.unit.value_or(crs.unit()));
    std::optional<double> height = options_.height_unit ? options_.height_unit : header.height_unit;
    for (const std::string& text : {options_.crs, header.crs, header.height_crs}) {
      if (!height) height = HeightUnitOf(text);
    }
    height_unit_ = height.value_or(unit_);
    if (unit_ > 0 && height_unit_ > 0) return absl::OkStatus();
    return absl::FailedPreconditionError(
        "states a unit of length that groundlock does not know; give it with --units");
  }

  absl::Status TakeAutowareProjection() {
    if (!options_.crs.empty() && options_.offset) return absl::OkStatus();
    const absl::StatusOr<std::optional<AutowareProjection>> found =
        FindAutowareProjection(first_file_);
    if (!found.ok()) return found.status();
    const std::optional<AutowareProjection>& projection = *found;
    if (!projection) return absl::OkStatus();
    const absl::StatusOr<Crs> crs = Crs::Parse(projection->crs);
    const absl::StatusOr<Crs> given = options_.crs.empty() ? crs : Crs::Parse(options_.crs);
    if (!crs.ok() || !given.ok()) return crs.ok() ? given.status() : crs.status();
    if (crs->is_local() || given->is_local()) return absl::OkStatus();
    if (given->definition() != crs->definition()) {
      return absl::FailedPreconditionError(absl::StrFormat(
          "is placed in %s by %s; leave out --map-crs, or overrule the file with --offset too",
          crs->name(), projection->path));
    }
    options_.crs = projection->crs;
    if (options_.offset) return absl::OkStatus();
    options_.offset = projection->origin;
    vouched_ = true;
    cloud_.notes.push_back(
        absl::StrFormat("placed by %s: Autoware's coordinates are the map's, less (%.3f, %.3f)",
                        projection->path, projection->origin.x, projection->origin.y));
    return absl::OkStatus();
  }

  absl::Status CheckPlace() {
    const Crs& crs = cloud_.crs;
    if (crs.is_local()) return absl::OkStatus();
    const std::optional<Place> place = crs.Locate(mean_);
    // A cloud around its own origin is no place in any zone that it was meant for.
    if (!place || !crs.IsMeantFor(*place) || (!vouched_ && std::hypot(mean_.x, mean_.y) < 1e4)) {
      cloud_.notes.push_back(absl::StrFormat(
          "warning: its points lie around (%.0f, %.0f), an unlikely place in %s; for a cloud in "
          "local coordinates, give their origin as --offset X,Y",
          mean_.x, mean_.y, crs.name()));
    }
    const absl::Status metres = crs.CheckGroundMetres(mean_);
    return metres.ok() ? metres : Unfit(metres.message());
  }

  CloudOptions options_;
  const std::string& first_file_;
  SortedCloud& cloud_;
  double side_m_;
  std::optional<Crs> crs_;
  bool vouched_ = false;  // a file says where the origin is
  Point offset_m_;
  double unit_ = 1;
  double height_unit_ = 1;
  bool single_precision_ = false;
  double largest_float_ = 1;
  Point mean_;
};

}  // namespace

absl::Status SortCloud(const std::vector<std::string>& files, const CloudOptions& options,
                       const std::string& out, const Progress& progress, SortedCloud& cloud) {
  if (files.empty()) return absl::InvalidArgumentError("there is no cloud to import");
  cloud.name =
      files.size() == 1 ? files[0] : std::filesystem::path(files[0]).parent_path().string();
  const double tiles = std::round(kBlockSide / options.resolution_m / kMapTileSide);
  cloud.side = kMapTileSide * static_cast<int>(std::clamp(tiles, 1.0, kMaxTilesPerBlock));
  GROUNDLOCK_RETURN_IF_ERROR(cloud.store.Open(out));

  Sorter sorter(options, files[0], cloud);
  for (size_t i = 0; i < files.size(); ++i) {
    double declared = 1;
    uint64_t taken = 0;
    const auto begin = [&](const CloudHeader& header) {
      declared = static_cast<double>(header.points);
      return sorter.Begin(header);
    };
    const auto take = [&](const CloudPoint& point) {
      if (taken++ % kPointsPerProgress == 0) {
        progress((static_cast<double>(i) + static_cast<double>(taken) / declared) /
                 static_cast<double>(files.size()));
      }
      return sorter.Take(point);
    };
    GROUNDLOCK_RETURN_IF_ERROR(ReadCloudFile(files[i], {begin, take}));
  }
  return InFile(cloud.name, sorter.Finish());
}

}  // namespace groundlock
