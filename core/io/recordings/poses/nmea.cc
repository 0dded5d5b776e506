// NMEA 0183, from any talker. The sentences that share a time of day make one sample:
//
//   GGA, GNS, RMC, GLL   position and the kind of fix; RMC also has the date and the course
//   GST                  the receiver's own standard deviations
//   GSA                  HDOP, for a position that comes without it
//   HDT, THS             true heading, from two antennas; these have no time of their own
//   ZDA                  the date
#include <map>
#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_split.h"
#include "groundlock/core/geometry/pose.h"
#include "groundlock/core/io/recordings/poses/log_formats.h"
#include "groundlock/core/io/recordings/poses/sample_collector.h"
#include "groundlock/core/validation/field_checks.h"

namespace groundlock {
namespace {

constexpr double kMinCourseKnots = 2;  // slower, a receiver's course is mostly noise
constexpr int kMaxDaysUndated = 366;

struct Sentence {
  std::vector<std::string> fields;  // the first is the type, without its talker
  std::string talker;
  bool sound = true;  // by its checksum, if it has one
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
                         .talker = {body.data(), 2},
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

// From the worst to the best. An estimate is dead reckoning, a position typed in, or a simulator's.
enum class FixKind { kNone, kEstimate, kPlain, kCorrected, kRtkFloat, kRtkFixed };

// The best of the letters, of which GNS has one for each constellation. Old RMC and GLL have none.
FixKind KindOfMode(const std::string& letters) {
  for (const auto& [modes, kind] : {std::pair("R", FixKind::kRtkFixed),
                                    {"F", FixKind::kRtkFloat},
                                    {"D", FixKind::kCorrected},
                                    {"AP", FixKind::kPlain},
                                    {"EMS", FixKind::kEstimate},
                                    {"N", FixKind::kNone}}) {
    if (letters.find_first_of(modes) != std::string::npos) return kind;
  }
  return FixKind::kPlain;
}

// GGA has a digit for each of the same modes. 9 is one maker's for SBAS.
FixKind KindOfQuality(int quality) {
  return KindOfMode({quality >= 0 && quality <= 9 ? "NADPRFEMSD"[quality] : 'A'});
}

// One sigma on each axis.
std::optional<double> UsualSigma(FixKind kind, std::optional<double> hdop) {
  if (kind == FixKind::kRtkFixed) return 0.03;
  if (kind == FixKind::kRtkFloat) return 0.4;
  if (!hdop || *hdop <= 0) return std::nullopt;
  return *hdop * (kind == FixKind::kCorrected ? 0.7 : 2);
}

bool IsHeading(const Sentence& sentence) {
  return sentence.fields[0] == "HDT" || sentence.fields[0] == "THS";
}

std::optional<double> HeadingOf(const Sentence& sentence) {
  const bool measured =
      sentence.fields[0] == "HDT" || sentence.Text(2).find_first_of("VMS") == std::string::npos;
  return measured ? sentence.Number(1) : std::nullopt;
}

// The sentences of one moment.
struct Epoch {
  std::optional<Stamp> time_of_day;
  std::optional<Stamp> date;
  std::optional<PoseSample> fix;
  FixKind best = FixKind::kNone;  // RMC may call an RTK fix differential
  FixKind worst = FixKind::kRtkFixed;
  std::optional<double> hdop;
  std::optional<double> stated_sigma_m;
  std::optional<double> course_deg;
  // A heading may come more often than a position, so there may be several around an epoch.
  std::optional<double> heading_before;  // the last before its first sentence
  std::optional<double> heading_after;   // the first after that
  bool has_heading_after = false;
  bool heading_is_inside = false;  // another of its sentences follows the latter
  std::map<std::string, std::vector<std::string>> positions;  // the fields, by talker and type

  void AddPosition(const Sentence& sentence, size_t field, FixKind kind) {
    positions[sentence.talker + sentence.fields[0]] = sentence.fields;
    best = std::max(best, kind);
    worst = std::min(worst, kind);
    // RMC often has fewer digits than GGA.
    if (fix && sentence.fields[0] != "GGA" && sentence.fields[0] != "GNS") return;
    fix = GeographicSample(DegreesAt(sentence, field, "N", "S"),
                           DegreesAt(sentence, field + 2, "E", "W"));
  }

  // Whether `sentence` is of a later moment, which a time in whole seconds does not tell apart.
  bool IsSupersededBy(const Sentence& sentence) const {
    const auto earlier = positions.find(sentence.talker + sentence.fields[0]);
    return earlier != positions.end() && earlier->second != sentence.fields;
  }

  void Add(const Sentence& sentence) {
    const std::string& type = sentence.fields[0];
    const auto mode = [&](size_t status, size_t letters) {
      const FixKind kind = KindOfMode(sentence.Text(letters));
      return sentence.Text(status) == "V" && kind != FixKind::kEstimate ? FixKind::kNone : kind;
    };
    if (const std::optional<Stamp> day = DateOf(sentence)) date = day;
    if (type == "GGA" || type == "GNS") {
      AddPosition(sentence, 2,
                  type == "GGA" ? KindOfQuality(static_cast<int>(sentence.Number(6).value_or(0)))
                  : sentence.Text(6).empty() ? FixKind::kNone
                                             : KindOfMode(sentence.Text(6)));
      if (sentence.Number(8)) hdop = sentence.Number(8);
    } else if (type == "RMC") {
      AddPosition(sentence, 3, mode(2, 12));
      if (sentence.Number(7) >= kMinCourseKnots) course_deg = sentence.Number(8);
    } else if (type == "GLL") {
      AddPosition(sentence, 1, mode(6, 7));
    } else if (type == "GSA" && !hdop) {
      hdop = sentence.Number(16);
    } else if (type == "GST") {
      const double north = sentence.Number(6).value_or(0);
      const double east = sentence.Number(7).value_or(0);
      if (north > 0 && east > 0) stated_sigma_m = std::hypot(north, east) / std::numbers::sqrt2;
    } else if (IsHeading(sentence) && !std::exchange(has_heading_after, true)) {
      heading_after = HeadingOf(sentence);
    }
  }

  bool HasFix() const { return fix && worst != FixKind::kNone; }
  bool IsEstimate() const { return worst == FixKind::kEstimate; }

  PoseSample Sample(Stamp time, bool headings_lead) const {
    PoseSample sample = fix.value_or(PoseSample());
    sample.time = time;
    if (const std::optional<double> sigma =
            stated_sigma_m ? stated_sigma_m : UsualSigma(best, hdop)) {
      sample.position_sigma_m = std::min(*sigma, kMaxPoseSigmaM);
    }
    if (course_deg) sample.course_rad = Radians(90 - *course_deg);
    const std::optional<double> heading =
        headings_lead && !heading_is_inside ? heading_before : heading_after;
    if (heading) sample.rotation = RotationOf(Radians(90 - *heading));
    return sample;
  }
};

struct NmeaPass {
  int64_t unsound = 0;
  // The log starts with a heading and ends with a timed sentence, so the talker sends them in that
  // order.
  bool headings_lead = false;
};

NmeaPass ForEachEpoch(std::istream& in, const std::function<void(const Epoch&)>& take) {
  NmeaPass pass;
  bool checksums_seen = false;
  bool starts_with_heading = false;
  std::optional<double> last_heading;
  Epoch epoch;
  for (std::string line; ReadLine(in, line);) {
    const std::optional<Sentence> sentence = FindSentence(line);
    if (!sentence) continue;
    // A talker that gives checksums gives them always, so a sentence without one is cut short.
    checksums_seen |= sentence->has_checksum;
    if (!sentence->sound || (checksums_seen && !sentence->has_checksum)) {
      ++pass.unsound;
      continue;
    }
    if (const std::optional<Stamp> time = TimeOfDay(*sentence)) {
      if (time != epoch.time_of_day || (*time % kSecond == 0 && epoch.IsSupersededBy(*sentence))) {
        if (epoch.time_of_day) take(epoch);
        epoch = {.time_of_day = time, .heading_before = last_heading};
      }
      epoch.heading_is_inside = epoch.has_heading_after;
      last_heading = std::nullopt;
      pass.headings_lead = starts_with_heading;
    } else if (IsHeading(*sentence)) {
      starts_with_heading |= !epoch.time_of_day;
      last_heading = HeadingOf(*sentence);
      pass.headings_lead = false;
    }
    epoch.Add(*sentence);
  }
  if (epoch.time_of_day) take(epoch);
  in.clear();
  in.seekg(0);
  return pass;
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

// What must be known of the whole log before its first sample.
struct NmeaOverview {
  explicit NmeaOverview(std::istream& in) {
    Calendar undated(0);
    pass = ForEachEpoch(in, [&](const Epoch& epoch) {
      if (!epoch.HasFix()) return;
      ++(epoch.IsEstimate() ? estimates : fixes);
      const Stamp days = undated.TimeOf({.time_of_day = epoch.time_of_day}) / kDay;
      if (epoch.date && !first_day) first_day = *epoch.date - days * kDay;
    });
  }

  NmeaPass pass;
  // The midnight before the first fix, counted back from the first date that comes with a fix.
  std::optional<Stamp> first_day;
  int64_t fixes = 0;
  int64_t estimates = 0;
};

}  // namespace

bool HasNmeaSentence(absl::string_view line) {
  const std::optional<Sentence> sentence = FindSentence(line);
  return sentence && sentence->fields.size() > 5;
}

absl::StatusOr<PoseLog> ReadNmea(std::istream& in) {
  const NmeaOverview whole(in);
  PoseLog log = {.format = "NMEA",
                 .clock = whole.first_day ? LogClock::kOwn : LogClock::kTimeOfDay};
  Calendar calendar(whole.first_day.value_or(0));
  SampleCollector samples(/*geographic=*/true);
  ForEachEpoch(in, [&](const Epoch& epoch) {
    if (!epoch.HasFix()) return;
    const Stamp time = calendar.TimeOf(epoch);
    if (std::abs(time) >= kMaxStamp || (epoch.IsEstimate() && whole.fixes > 0)) return;
    samples.Add(epoch.Sample(time, whole.pass.headings_lead));
  });
  const int64_t unsound = whole.pass.unsound;
  const std::string damage =
      absl::StrFormat("%d sentences are cut short or fail their checksum", unsound);
  if (samples.empty()) {
    return absl::InvalidArgumentError("has no GGA, RMC, GNS or GLL sentence with a fix" +
                                      (unsound > 0 ? "; " + damage : ""));
  }
  if (unsound > 0) log.warnings.push_back(damage + ", and are left out");
  if (whole.estimates > 0) {
    log.warnings.push_back(absl::StrFormat(
        "%d positions are not measured, but come from dead reckoning, manual input or a simulator, "
        "and are %s",
        whole.estimates,
        whole.fixes > 0 ? "left out"
                        : "kept for want of others; tell `map build` how good they are with "
                          "--pose-sigma"));
  }
  GROUNDLOCK_RETURN_IF_ERROR(samples.Finish(log));
  return log;
}

}  // namespace groundlock
