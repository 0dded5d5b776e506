#include "groundlock/core/io/recordings/poses/pose_log.h"

#include <filesystem>
#include <fstream>
#include <sstream>
#include <utility>

#include "absl/strings/match.h"
#include "groundlock/core/io/recordings/bags/byte_stream.h"
#include "groundlock/core/io/recordings/poses/log_formats.h"
#include "groundlock/core/io/text_file.h"
#include "groundlock/core/validation/field_checks.h"

namespace groundlock {
namespace {

constexpr size_t kMaxLineBytes = 1 << 16;
constexpr size_t kSniffedBytes = 1 << 16;

enum class Format { kUnknown, kGpx, kNmea, kTable };

Format Sniff(std::istream& in) {
  std::string start(kSniffedBytes, '\0');
  start.resize(in.read(start.data(), start.size()).gcount());
  in.clear();
  in.seekg(0);
  const bool binary = absl::StrContains(start, '\0');
  if (!binary && (absl::StrContains(start, "<gpx") || absl::StrContains(start, ":gpx "))) {
    return Format::kGpx;
  }
  std::istringstream lines(start);
  for (std::string line; ReadLine(lines, line);) {
    // Receivers mix their own binary messages in with NMEA.
    if (HasNmeaSentence(line)) return Format::kNmea;
    if (!binary && IsPoseRow(line)) return Format::kTable;
  }
  return Format::kUnknown;
}

// KITTI has poses/04.txt and sequences/04/times.txt.
std::string FindTimes(const std::filesystem::path& log) {
  for (const std::filesystem::path& times :
       {log.parent_path() / "times.txt",
        log.parent_path() / ".." / "sequences" / log.stem() / "times.txt"}) {
    if (std::error_code ignored; std::filesystem::is_regular_file(times, ignored)) return times;
  }
  return "";
}

// EuRoC's world has z up. KITTI's body is a camera, unless its motion says otherwise.
PoseAxes WithCustomOf(const PoseLog& log, PoseAxes axes) {
  if (axes.world || axes.body) return axes;
  if (log.format == "EuRoC") axes.world = Quaternion();
  if (log.format != "KITTI") return axes;
  const std::vector<PoseSample> first = log.track->samples.After(-kMaxStamp - 1, 1);
  double reach_m = 0;
  log.track->samples.ForEach([&](const PoseSample& sample) {
    reach_m = std::max(reach_m, log.track->Metres(first[0], sample));
  });
  if (reach_m < 0.1) axes.body = kOpticalInBody;
  return axes;
}

}  // namespace

absl::StatusOr<std::unique_ptr<std::istream>> OpenLog(const std::string& path) {
  const absl::StatusOr<InputFile> file = InputFile::Open(path);
  if (!file.ok()) return InFile(path, file.status());
  // Wide text has a byte-order mark, or a zero in each of its first characters.
  const std::string start = file->ReadAt(0, 4);
  const bool wide = absl::StartsWith(start, "\xFF\xFE") || absl::StartsWith(start, "\xFE\xFF") ||
                    std::ranges::count(start, '\0') >= 2;
  if (wide) {
    if (const absl::StatusOr<std::string> text = ReadText(path); text.ok()) {
      return std::make_unique<std::istringstream>(*text);
    }
  }
  return std::make_unique<std::ifstream>(path, std::ios::binary);
}

bool ReadLine(std::istream& in, std::string& line) {
  line.clear();
  std::streambuf& bytes = *in.rdbuf();
  int byte = bytes.sbumpc();
  if (byte == EOF) return false;
  for (; byte != EOF && byte != '\n' && byte != '\r'; byte = bytes.sbumpc()) {
    if (line.size() < kMaxLineBytes) line += static_cast<char>(byte);
  }
  if (byte == '\r' && bytes.sgetc() == '\n') bytes.sbumpc();
  if (byte == EOF) in.setstate(std::ios::eofbit);
  return true;
}

bool IsPoseLog(const std::string& path) {
  const absl::StatusOr<std::unique_ptr<std::istream>> in = OpenLog(path);
  return in.ok() && Sniff(**in) != Format::kUnknown;
}

absl::StatusOr<PoseLog> ReadPoseLog(const std::string& path, const std::string& times_path,
                                    const PoseAxes& axes) {
  const absl::StatusOr<std::unique_ptr<std::istream>> in = OpenLog(path);
  if (!in.ok()) return in.status();
  absl::StatusOr<PoseLog> log = absl::InvalidArgumentError(
      "is not a pose log that groundlock reads: GPX, NMEA, TUM, KITTI or EuRoC");
  const Format format = Sniff(**in);
  if (format == Format::kGpx) log = ReadGpx(**in);
  if (format == Format::kNmea) log = ReadNmea(**in);
  if (format == Format::kTable) {
    const std::string found = times_path.empty() ? FindTimes(path) : times_path;
    absl::StatusOr<std::unique_ptr<std::istream>> times = nullptr;
    if (!found.empty()) times = OpenLog(found);
    if (!times.ok()) return times.status();
    log = ReadPoseTable(**in, times->get());
    if (log.ok()) log->axes = FindAxes(WithCustomOf(*log, axes), *log->track);
  }
  if (!log.ok()) return InFile(path, log.status());
  GROUNDLOCK_RETURN_IF_ERROR(log->track->samples.status());
  std::ranges::move(std::exchange(log->axes.warnings, {}), std::back_inserter(log->warnings));
  log->axes.settled = InFile(path, log->axes.settled);
  for (std::string& warning : log->warnings) warning.insert(0, path + ": ");
  return log;
}

}  // namespace groundlock
