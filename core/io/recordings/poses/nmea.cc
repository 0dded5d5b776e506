// NMEA 0183, from any talker. The sentences that share a time of day make one sample:
//
//   GGA, GNS, RMC, GLL   position; GGA also has the kind of fix, and RMC the date and the course
//   GST                  the receiver's own standard deviations
//   HDT, THS             true heading, from two antennas
//   ZDA                  the date
#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_split.h"
#include "groundlock/core/geometry/pose.h"
#include "groundlock/core/io/recordings/poses/log_formats.h"

namespace groundlock {
namespace {

constexpr double kMinCourseKnots = 2;  // slower, a receiver's course is mostly noise
constexpr int kMaxDaysUndated = 366;

struct Sentence {
  std::vector<std::string> fields;  // the first is the type, without its talker
  bool sound = true;                // by its checksum, if it has one
  bool has_checksum = false;

  std::string Text(size_t i) const { return i < fields.size() ? fields[i] : ""; }
  std::optional<double> Number(size_t i) const {
    double value = 0;
    const bool read = absl::SimpleAtod(Text(i), &value) && std::abs(value) < 1e6;
    return read ? std::optional(value) : std::nullopt;
  }
};

// Loggers put their own time before a sentence, or after it.
std::optional<Sentence> FindSentence(absl::string_view line) {
  for (size_t at = line.rfind('$'); at != line.npos;
       at = at == 0 ? line.npos : line.rfind('$', at - 1)) {
    const absl::string_view rest = line.substr(at + 1);
    if (rest.size() < 6 || rest[5] != ',' || rest[0] == 'P' ||
        !std::all_of(rest.begin(), rest.begin() + 5, absl::ascii_isupper)) {
      continue;
    }
    const absl::string_view body = rest.substr(0, rest.find('*'));
    Sentence sentence = {.fields = absl::StrSplit(body.substr(2), ','),
                         .has_checksum = body.size() < rest.size()};
    if (sentence.has_checksum) {
      uint8_t sum = 0;
      for (const char byte : body) sum ^= static_cast<uint8_t>(byte);
      sentence.sound =
          absl::StartsWithIgnoreCase(rest.substr(body.size() + 1), absl::StrFormat("%02X", sum));
    }
    return sentence;
  }
  return std::nullopt;
}

// From hhmmss.ss.
std::optional<Stamp> TimeOfDay(const std::string& text) {
  if (text.size() < 6) return std::nullopt;
  return ParseDate(
      absl::StrFormat("1970-01-01T%s:%s:%s", text.substr(0, 2), text.substr(2, 2), text.substr(4)));
}

std::optional<Stamp> TimeOfDay(const Sentence& sentence) {
  const std::string& type = sentence.fields[0];
  if (type == "GLL") return TimeOfDay(sentence.Text(5));
  const bool timed =
      type == "GGA" || type == "RMC" || type == "GNS" || type == "GST" || type == "ZDA";
  return timed ? TimeOfDay(sentence.Text(1)) : std::nullopt;
}

// Its midnight. Until it has a fix, a receiver may give a date from its factory settings.
std::optional<Stamp> DateOf(const Sentence& sentence) {
  const auto midnight = [](const std::string& year, const std::string& month,
                           const std::string& day) {
    return ParseDate(absl::StrFormat("%s-%s-%sT00:00", year, month, day));
  };
  if (sentence.fields[0] == "ZDA")
    return midnight(sentence.Text(4), sentence.Text(3), sentence.Text(2));
  const std::string date = sentence.Text(9);
  if (sentence.fields[0] != "RMC" || sentence.Text(2) == "V" || date.size() != 6)
    return std::nullopt;
  return midnight((date[4] >= '8' ? "19" : "20") + date.substr(4), date.substr(2, 2),
                  date.substr(0, 2));
}

// From dddmm.mmmm and the hemisphere after it.
double DegreesAt(const Sentence& sentence, size_t i, const char* positive, const char* negative) {
  const double value = sentence.Number(i).value_or(NAN);
  const double minutes = std::fmod(value, 100);
  const std::string hemisphere = sentence.Text(i + 1);
  if (!(minutes >= 0 && minutes <= 60) || (hemisphere != positive && hemisphere != negative))
    return NAN;
  return (std::floor(value / 100) + minutes / 60) * (hemisphere == positive ? 1 : -1);
}

// What is usual for GGA's kind of fix, as one sigma on each axis.
std::optional<double> UsualSigma(int quality, std::optional<double> hdop) {
  constexpr int kDifferential = 2;
  constexpr int kRtkFixed = 4;
  constexpr int kRtkFloat = 5;
  if (quality == kRtkFixed) return 0.03;
  if (quality == kRtkFloat) return 0.4;
  if (!hdop || *hdop <= 0) return std::nullopt;
  return *hdop * (quality == kDifferential ? 0.7 : 2);
}

// The sentences of one moment.
struct Epoch {
  std::optional<Stamp> time_of_day;
  std::optional<Stamp> date;
  std::optional<PoseSample> fix;
  bool invalid = false;
  std::optional<double> usual_sigma_m;
  std::optional<double> stated_sigma_m;
  std::optional<double> course_deg;
  std::optional<double> heading_deg;

  void AddPosition(const Sentence& sentence, size_t field, bool valid) {
    invalid |= !valid;
    // RMC often has fewer digits than GGA.
    if (fix && sentence.fields[0] != "GGA") return;
    fix = GeographicSample(DegreesAt(sentence, field, "N", "S"),
                           DegreesAt(sentence, field + 2, "E", "W"));
  }

  void Add(const Sentence& sentence) {
    const std::string& type = sentence.fields[0];
    if (const std::optional<Stamp> day = DateOf(sentence)) date = day;
    if (type == "GGA") {
      const auto quality = static_cast<int>(sentence.Number(6).value_or(0));
      AddPosition(sentence, 2, quality != 0);
      usual_sigma_m = UsualSigma(quality, sentence.Number(8));
    } else if (type == "RMC") {
      AddPosition(sentence, 3, sentence.Text(2) != "V");
      if (sentence.Number(7) >= kMinCourseKnots) course_deg = sentence.Number(8);
    } else if (type == "GNS") {
      AddPosition(sentence, 2, sentence.Text(6).find_first_not_of('N') != std::string::npos);
    } else if (type == "GLL") {
      AddPosition(sentence, 1, sentence.Text(6) != "V");
    } else if (type == "GST") {
      const double north = sentence.Number(6).value_or(0);
      const double east = sentence.Number(7).value_or(0);
      if (north > 0 && east > 0) stated_sigma_m = std::hypot(north, east) / std::numbers::sqrt2;
    } else if (type == "HDT" || (type == "THS" && sentence.Text(2) != "V")) {
      heading_deg = sentence.Number(1);
    }
  }

  std::optional<PoseSample> Sample(Stamp time) const {
    if (!fix || invalid) return std::nullopt;
    PoseSample sample = *fix;
    sample.time = time;
    sample.position_sigma_m = stated_sigma_m ? stated_sigma_m : usual_sigma_m;
    if (course_deg) sample.course_rad = Radians(90 - *course_deg);
    if (heading_deg) sample.rotation = RotationOf(Radians(90 - *heading_deg));
    return sample;
  }
};

// Calls `take` with each epoch until it returns false. Returns how many sentences were unsound.
int64_t ForEachEpoch(std::istream& in, const std::function<bool(const Epoch&)>& take) {
  int64_t unsound = 0;
  bool checksums_seen = false;
  Epoch epoch;
  for (std::string line; ReadLine(in, line);) {
    const std::optional<Sentence> sentence = FindSentence(line);
    if (!sentence) continue;
    // A talker that gives checksums gives them always, so a sentence without one is cut short.
    checksums_seen |= sentence->has_checksum;
    if (!sentence->sound || (checksums_seen && !sentence->has_checksum)) {
      ++unsound;
      continue;
    }
    if (const std::optional<Stamp> time = TimeOfDay(*sentence); time && time != epoch.time_of_day) {
      if (epoch.time_of_day && !take(epoch)) return unsound;
      epoch = {.time_of_day = time};
    }
    epoch.Add(*sentence);
  }
  if (epoch.time_of_day) take(epoch);
  return unsound;
}

// Follows the date over midnight, for epochs that do not give it.
class Calendar {
 public:
  explicit Calendar(Stamp first_day) : day_(first_day) {}

  Stamp TimeOf(const Epoch& epoch) {
    const Stamp now = epoch.time_of_day.value_or(0);
    if (epoch.date) {
      day_ = *epoch.date;
      days_undated_ = 0;
    } else if (now < before_ - kDay / 2 && days_undated_++ < kMaxDaysUndated) {
      day_ += kDay;
    }
    before_ = now;
    return day_ + now;
  }

 private:
  Stamp day_;
  Stamp before_ = 0;
  int days_undated_ = 0;
};

// The midnight before the first fix, counted back from the first date that comes with a fix.
std::optional<Stamp> FirstDay(std::istream& in) {
  std::optional<Stamp> first_day;
  Calendar undated(0);
  ForEachEpoch(in, [&](const Epoch& epoch) {
    if (!epoch.Sample(0)) return true;
    const Stamp days = undated.TimeOf({.time_of_day = epoch.time_of_day}) / kDay;
    if (epoch.date) first_day = *epoch.date - days * kDay;
    return !first_day;
  });
  in.clear();
  in.seekg(0);
  return first_day;
}

}  // namespace

bool HasNmeaSentence(absl::string_view line) {
  const std::optional<Sentence> sentence = FindSentence(line);
  return sentence && sentence->fields.size() > 5;
}

absl::StatusOr<PoseLog> ReadNmea(std::istream& in) {
  const std::optional<Stamp> first_day = FirstDay(in);
  PoseLog log = {"NMEA", std::make_shared<PoseTrack>(/*is_geographic=*/true),
                 first_day ? LogClock::kOwn : LogClock::kTimeOfDay};
  Calendar calendar(first_day.value_or(0));
  const int64_t unsound = ForEachEpoch(in, [&](const Epoch& epoch) {
    std::optional<PoseSample> sample = epoch.Sample(0);
    if (!sample) return true;
    sample->time = calendar.TimeOf(epoch);
    if (std::abs(sample->time) < kMaxStamp) log.track->samples.Add(*sample);
    return true;
  });
  const std::string damage =
      absl::StrFormat("%d sentences are cut short or fail their checksum", unsound);
  if (log.track->samples.span().count == 0) {
    return absl::InvalidArgumentError("has no GGA, RMC, GNS or GLL sentence with a fix" +
                                      (unsound > 0 ? "; " + damage : ""));
  }
  if (unsound > 0) log.warnings.push_back(damage + ", and are left out");
  return log;
}

}  // namespace groundlock
