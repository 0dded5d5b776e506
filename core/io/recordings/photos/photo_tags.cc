#include "groundlock/core/io/recordings/photos/photo_tags.h"

#include <algorithm>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "groundlock/core/geometry/pose.h"
#include "groundlock/core/io/frames/exif.h"

namespace groundlock {
namespace {

enum PhotoTag : uint16_t {
  kExifDirectory = 0x8769,
  kGpsDirectory = 0x8825,
  // In the first of those.
  kDateTimeOriginal = 0x9003,
  kOffsetTimeOriginal = 0x9011,
  kSubSecTimeOriginal = 0x9291,
  // In the second. The latitude, the longitude and the track each follow their reference.
  kGpsLatitude = 2,
  kGpsLongitude = 4,
  kGpsTime = 7,
  kGpsStatus = 9,
  kGpsDop = 11,
  kGpsTrack = 15,
  kGpsDatum = 18,
  kGpsDate = 29,
  kGpsHorizontalError = 31,
};

// From degrees, minutes and seconds, or hours, minutes and seconds. NaN for none.
double Sexagesimal(std::vector<double> parts) {
  if (parts.empty()) return NAN;
  parts.resize(3);
  return parts[0] + parts[1] / 60 + parts[2] / 3600;
}

// EXIF writes "2024:05:17".
std::string WithDashes(std::string date) {
  if (date.size() >= 10) date[4] = date[7] = '-';
  return date;
}

std::optional<Stamp> GpsTimeOf(const ExifDirectory& gps) {
  const std::optional<Stamp> day = ParseDate(WithDashes(gps.Text(kGpsDate)) + "T00:00");
  const double hours = Sexagesimal(gps.Numbers(kGpsTime));
  if (!day || !(hours >= 0 && hours < 25)) return std::nullopt;
  return *day + StampOfSeconds(3600 * hours).value_or(0);
}

std::optional<PoseSample> FixOf(const ExifDirectory& gps) {
  const auto degrees = [&](uint16_t tag, const char* positive, const char* negative) {
    const std::string side = gps.Text(tag - 1);
    return Sexagesimal(gps.Numbers(tag)) * (side == positive ? 1 : side == negative ? -1 : NAN);
  };
  std::optional<PoseSample> fix =
      GeographicSample(degrees(kGpsLatitude, "N", "S"), degrees(kGpsLongitude, "E", "W"));
  if (!fix || gps.Text(kGpsStatus) == "V") return std::nullopt;
  for (const auto& [tag, scale] : {std::pair(kGpsDop, 2.0), {kGpsHorizontalError, 1.0}}) {
    const double value = Sexagesimal(gps.Numbers(tag));
    if (value > 0) fix->position_sigma_m = std::min(scale * value, kMaxPoseSigmaM);
  }
  // GPSImgDirection is not read: it comes from a compass, which a car's steel turns.
  const double track = Sexagesimal(gps.Numbers(kGpsTrack));
  if (std::isfinite(track) && gps.Text(kGpsTrack - 1) != "M") fix->course_rad = Radians(90 - track);
  return fix;
}

}  // namespace

PhotoTags ReadPhotoTags(const std::string& bytes) {
  const ExifDirectory image = ExifDirectory::Of(bytes);
  const ExifDirectory exif = image.Inner(kExifDirectory);
  const ExifDirectory gps = image.Inner(kGpsDirectory);
  PhotoTags tags = {.fix = FixOf(gps)};
  const std::string datum = absl::AsciiStrToUpper(gps.Text(kGpsDatum));
  if (!absl::StrContains(datum, "84")) tags.datum = std::string(absl::StripAsciiWhitespace(datum));

  std::string taken = WithDashes(exif.Text(kDateTimeOriginal));
  const std::string fraction(absl::StripAsciiWhitespace(exif.Text(kSubSecTimeOriginal)));
  if (!fraction.empty()) taken += "." + fraction;
  const std::string zone(absl::StripAsciiWhitespace(exif.Text(kOffsetTimeOriginal)));
  if (zone.size() > 1) tags.time = ParseDate(taken + zone);
  tags.zone_is_known = tags.time.has_value();
  if (!tags.time) tags.time = ParseDate(taken);
  // The receiver's time is that of its last fix, so it gives the zone, and the camera the moment.
  if (const std::optional<Stamp> utc = GpsTimeOf(gps); utc && !tags.zone_is_known) {
    constexpr Stamp kZoneStep = 900 * kSecond;
    const Stamp local = tags.time.value_or(*utc);
    const Stamp offset = std::llround(1.0 * (local - *utc) / kZoneStep) * kZoneStep;
    tags.time = std::abs(offset) < kDay ? local - offset : *utc;
    tags.zone_is_known = true;
  }
  return tags;
}

}  // namespace groundlock
