// GPX 1.0 and 1.1: the points of every track. Routes and waypoints are plans, and are not read.
#include <expat.h>

#include <array>
#include <map>
#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/str_format.h"
#include "groundlock/core/geometry/pose.h"
#include "groundlock/core/io/recordings/poses/log_formats.h"
#include "groundlock/core/io/recordings/poses/sample_collector.h"
#include "groundlock/core/io/text_file.h"
#include "groundlock/core/validation/field_checks.h"

namespace groundlock {
namespace {

constexpr size_t kMaxTextBytes = 256;
// One sigma on each axis for each unit of HDOP, of a receiver without corrections.
constexpr double kMetresPerDop = 2;

absl::string_view LocalName(absl::string_view name) { return name.substr(name.rfind(':') + 1); }

class GpxReader {
 public:
  absl::StatusOr<PoseLog> Read(std::istream& in) {
    // All that is read is ASCII, and no byte is wrong in Latin-1, so a track's name in whatever
    // code page cannot stop the parser.
    const std::unique_ptr<XML_ParserStruct, void (*)(XML_Parser)> parser(
        XML_ParserCreate("ISO-8859-1"), XML_ParserFree);
    XML_SetUserData(parser.get(), this);
    XML_SetElementHandler(
        parser.get(),
        [](void* self, const char* name, const char** attributes) {
          static_cast<GpxReader*>(self)->Open(LocalName(name), attributes);
        },
        [](void* self, const char* name) {
          static_cast<GpxReader*>(self)->Close(LocalName(name));
        });
    XML_SetCharacterDataHandler(parser.get(), [](void* self, const char* text, int size) {
      std::string& kept = static_cast<GpxReader*>(self)->text_;
      if (kept.size() < kMaxTextBytes) kept.append(text, size);
    });

    while (in.peek() != '<' && in.get() != EOF) {
    }
    std::string damage;
    std::array<char, 1 << 16> buffer;
    for (bool last = false; !last && damage.empty();) {
      const auto size = static_cast<int>(in.read(buffer.data(), buffer.size()).gcount());
      last = size == 0;
      if (XML_Parse(parser.get(), buffer.data(), size, last ? 1 : 0) == XML_STATUS_OK) continue;
      damage = last ? "is cut off"
                    : absl::StrFormat("is damaged at line %d (%s)",
                                      XML_GetCurrentLineNumber(parser.get()),
                                      XML_ErrorString(XML_GetErrorCode(parser.get())));
    }
    return Finish(damage);
  }

 private:
  void Open(absl::string_view name, const char** attributes) {
    text_.clear();
    if (name == "trkseg") new_segment_ = true;
    if (name != "trkpt") return;
    point_.clear();
    for (; *attributes != nullptr; attributes += 2) point_[attributes[0]] = attributes[1];
  }

  void Close(absl::string_view name) {
    if (name == "trkpt") return AddPoint();
    // Besides GPX's own, the extensions that Garmin, OsmAnd and OpenTracks write.
    for (const char* wanted :
         {"time", "fix", "hdop", "course", "bearing", "accuracy", "accuracy_horizontal"}) {
      if (name == wanted) point_.try_emplace(wanted, absl::StripAsciiWhitespace(text_));
    }
  }

  std::optional<double> Number(const std::string& name) { return ParseNumber(point_[name]); }

  void AddPoint() {
    const std::optional<Stamp> time = ParseDate(point_["time"]);
    std::optional<PoseSample> sample =
        GeographicSample(Number("lat").value_or(NAN), Number("lon").value_or(NAN));
    if (!time || !sample || point_["fix"] == "none") {
      ++skipped_;
      return;
    }
    sample->time = *time;
    sample->after_gap = std::exchange(new_segment_, false);
    for (const char* name : {"bearing", "course"}) {
      if (const std::optional<double> course = Number(name))
        sample->course_rad = Radians(90 - *course);
    }
    for (const auto& [name, scale] : {std::pair("hdop", kMetresPerDop), std::pair("accuracy", 1.0),
                                      std::pair("accuracy_horizontal", 1.0)}) {
      const double value = Number(name).value_or(0);
      if (value > 0) sample->position_sigma_m = std::min(scale * value, kMaxPoseSigmaM);
    }
    samples_.Add(*sample);
    ++points_;
  }

  absl::StatusOr<PoseLog> Finish(const std::string& damage) {
    if (points_ == 0) {
      return absl::InvalidArgumentError(
          !damage.empty() ? damage + " before its first track point"
          : skipped_ > 0  ? "has no track point with both a position and a time"
                          : "has no track points; a route or waypoints will not do");
    }
    if (!damage.empty()) {
      log_.warnings.push_back(absl::StrFormat("%s; %d points could be read", damage, points_));
    }
    if (skipped_ > 0) {
      log_.warnings.push_back(
          absl::StrFormat("%d points lack a position or a time, and are left out", skipped_));
    }
    GROUNDLOCK_RETURN_IF_ERROR(samples_.Finish(log_));
    return log_;
  }

  PoseLog log_ = {"GPX"};
  SampleCollector samples_{/*geographic=*/true};
  std::map<std::string, std::string> point_;  // its attributes and elements
  std::string text_;
  bool new_segment_ = false;
  int64_t skipped_ = 0;
  int64_t points_ = 0;
};

}  // namespace

absl::StatusOr<PoseLog> ReadGpx(std::istream& in) { return GpxReader().Read(in); }

}  // namespace groundlock
