#include "groundlock/core/io/recordings/photos/image_folder.h"

#include <cstring>
#include <filesystem>
#include <map>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_format.h"
#include "groundlock/core/io/frames/image_file.h"
#include "groundlock/core/io/frames/orientation_tag.h"
#include "groundlock/core/io/recordings/bags/byte_stream.h"
#include "groundlock/core/io/recordings/photos/photo_tags.h"
#include "groundlock/core/io/recordings/poses/log_formats.h"
#include "groundlock/core/io/text_file.h"
#include "groundlock/core/validation/field_checks.h"

namespace groundlock {
namespace {

namespace fs = std::filesystem;

// A JPEG's and a PNG's tags come before the pixels. A TIFF's may be anywhere.
constexpr size_t kTagBytes = 1 << 18;

bool HasExtension(const fs::path& path, std::initializer_list<const char*> extensions) {
  return std::ranges::count(extensions, absl::AsciiStrToLower(path.extension().string())) > 0;
}

bool IsImageName(const fs::path& path) {
  return path.filename().c_str()[0] != '.' &&
         HasExtension(path, {".png", ".jpg", ".jpeg", ".pgm", ".ppm", ".bmp", ".tif", ".tiff"});
}

// So that 10.png follows 9.png. Empty for a folder that holds a bag.
std::vector<std::string> ImagesIn(const std::vector<std::string>& paths) {
  std::vector<std::string> images;
  std::error_code error;
  if (paths.size() > 1 && std::ranges::all_of(paths, IsImageName)) images = paths;
  if (paths.size() == 1) {
    for (const fs::directory_entry& entry : fs::directory_iterator(paths[0], error)) {
      if (HasExtension(entry.path(), {".mcap", ".db3", ".bag", ".zstd", ".active"})) return {};
      if (IsImageName(entry.path())) images.push_back(entry.path());
    }
  }
  std::ranges::sort(images, [](const std::string& a, const std::string& b) {
    return strverscmp(a.c_str(), b.c_str()) < 0;
  });
  return images;
}

// "1305031102.175304.png" is seconds. A whole number is a time only where it is a date from 2000 to
// 2036, in seconds or in thousandths, millionths or billionths of one.
std::optional<Stamp> TimeInName(const std::string& path) {
  std::string name = fs::path(path).stem();
  const size_t prefix = name.find_last_not_of("0123456789.") + 1;
  name.erase(0, prefix);
  if (absl::StrContains(name, '.')) {
    const std::optional<Stamp> seconds = ParseSeconds(name);
    return seconds && (prefix == 0 || IsDate(*seconds)) ? seconds : std::nullopt;
  }
  Stamp count = 0;
  if (!absl::SimpleAtoi(name, &count)) return std::nullopt;
  for (const Stamp unit : {Stamp{1}, Stamp{1000}, Stamp{1'000'000}, kSecond}) {
    const Stamp seconds = count / (kSecond / unit);
    if (seconds > 946'684'800 && seconds < 2'100'000'000) return count * unit;
  }
  return std::nullopt;
}

absl::StatusOr<std::vector<Stamp>> ReadFrameTimes(const std::string& path, size_t images) {
  const absl::StatusOr<std::unique_ptr<std::istream>> in = OpenLog(path);
  if (!in.ok()) return in.status();
  std::vector<Stamp> times;
  while (const std::optional<Stamp> time = NextTime(**in)) times.push_back(*time);
  if (times.size() == images) return times;
  return absl::InvalidArgumentError(absl::StrFormat(
      "%s: has %d times, and there are %d images; give one for each with --frame-times: one time "
      "on each line, with no number before it and no comma in it",
      path, times.size(), images));
}

// KITTI keeps the times beside the images' folder.
std::string FindFrameTimes(const fs::path& image) {
  for (const char* name : {"times.txt", "timestamps.txt", "../times.txt", "../timestamps.txt"}) {
    const fs::path times = image.parent_path() / name;
    if (std::error_code ignored; fs::is_regular_file(times, ignored)) return times;
  }
  return "";
}

// A JPEG or a PNG keeps its bytes.
absl::StatusOr<ImageFile> ImageAt(const std::string& path) {
  const absl::StatusOr<Image> image = ReadImage(path);
  if (!image.ok()) return image.status();
  const bool jpeg = HasExtension(path, {".jpg", ".jpeg"});
  absl::StatusOr<std::string> bytes =
      jpeg || HasExtension(path, {".png"}) ? ReadBytes(path) : EncodePng(image->View());
  if (!bytes.ok()) return bytes.status();
  return ImageFile{image->width, image->height, jpeg ? "jpg" : "png", *std::move(bytes)};
}

class FolderReading {
 public:
  FolderReading(const ImportOptions& options, const ImportReporter& reporter)
      : options_(options), reporter_(reporter), images_(ImagesIn(options.recording)) {}

  absl::StatusOr<Recording> Read() {
    GROUNDLOCK_RETURN_IF_ERROR(TakeSize());
    GROUNDLOCK_RETURN_IF_ERROR(ReadTags());
    GROUNDLOCK_RETURN_IF_ERROR(FindTimes());
    reporter_.note(absl::StrFormat("Frames: %d images (%d x %d), %s", images_.size(),
                                   recording_.width, recording_.height, timed_by_));
    const auto by_time = std::make_shared<std::multimap<Stamp, std::string>>();
    for (size_t i = 0; i < images_.size(); ++i) {
      recording_.frames.Add(times_[i]);
      by_time->emplace(times_[i], images_[i]);
    }
    recording_.read = [by_time](Stamp, Stamp, const FrameVisitor& visit,
                                const ReadProgress& progress) {
      double done = 0;
      for (const auto& frame : *by_time) {
        if (progress) GROUNDLOCK_RETURN_IF_ERROR(progress(done++ / by_time->size()));
        GROUNDLOCK_RETURN_IF_ERROR(visit(frame.first, [&] { return ImageAt(frame.second); }));
      }
      return absl::OkStatus();
    };
    if (options_.poses.empty()) TakeGeotags();
    return recording_;
  }

 private:
  absl::Status TakeSize() {
    absl::Status first;
    for (const std::string& path : images_) {
      const absl::StatusOr<StoredImage> stored = ReadStoredImage(path);
      first.Update(stored.status());
      if (!stored.ok()) continue;
      recording_.width = stored->image.width;
      recording_.height = stored->image.height;
      if (stored->orientation != kUpright) {
        reporter_.warn(path + ": has " + DescribeOrientation(stored->orientation) +
                       ", which is not applied; the calibration must be of the pixels as stored");
      }
      return absl::OkStatus();
    }
    return first;
  }

  absl::Status ReadTags() {
    for (const std::string& path : images_) {
      GROUNDLOCK_RETURN_IF_ERROR(reporter_.scanning(1.0 * tags_.size() / images_.size()));
      const absl::StatusOr<InputFile> file = InputFile::Open(path);
      const bool whole = HasExtension(path, {".tif", ".tiff"});
      tags_.push_back(file.ok() ? ReadPhotoTags(file->ReadAt(0, whole ? file->size() : kTagBytes))
                                : PhotoTags());
    }
    return absl::OkStatus();
  }

  absl::Status TakeTimesFrom(const std::string& path) {
    absl::StatusOr<std::vector<Stamp>> times = ReadFrameTimes(path, images_.size());
    if (!times.ok()) return times.status();
    times_ = *std::move(times);
    timed_by_ = "timed by " + path;
    return absl::OkStatus();
  }

  void TakeSteadyTimes(Stamp interval) {
    times_.clear();
    for (size_t i = 0; i < images_.size(); ++i) times_.push_back(i * interval);
  }

  absl::Status FindTimes() {
    if (!options_.frame_times.empty()) return TakeTimesFrom(options_.frame_times);
    if (options_.frame_rate) {
      TakeSteadyTimes(std::llround(kSecond / *options_.frame_rate));
      timed_by_ = "timed by --frame-rate";
      return absl::OkStatus();
    }
    for (const std::string& path : images_) {
      if (const std::optional<Stamp> time = TimeInName(path)) times_.push_back(*time);
    }
    timed_by_ = "timed by their names";
    if (times_.size() == images_.size()) return absl::OkStatus();
    if (2 * times_.size() > images_.size()) {
      return absl::InvalidArgumentError(*std::ranges::find_if_not(images_, [](const auto& at) {
        return TimeInName(at).has_value();
      }) + ": is not named for its time, as most of the images are; move it out of the folder");
    }
    if (const std::string path = FindFrameTimes(images_[0]); !path.empty()) {
      return TakeTimesFrom(path);
    }
    const auto timed = [](const PhotoTags& tags) { return tags.time.has_value(); };
    if (2 * std::ranges::count_if(tags_, timed) > std::ssize(tags_)) {
      TakePhotoTimes();
    } else {
      TakeSteadyTimes(kFrameInterval);
      recording_.untimed = true;
      timed_by_ = "with no times";
    }
    return absl::OkStatus();
  }

  void TakePhotoTimes() {
    timed_by_ = "timed by EXIF";
    std::vector<std::string> images;
    std::vector<PhotoTags> tags;
    std::map<Stamp, std::pair<int, int>> sharing;  // how many have each time, and have taken it
    for (const PhotoTags& photo : tags_) ++sharing[photo.time.value_or(0)].first;
    times_.clear();
    bool whole_seconds = true;
    for (size_t i = 0; i < images_.size(); ++i) {
      const std::optional<Stamp> time = tags_[i].time;
      if (!time) continue;
      auto& [count, taken] = sharing[*time];
      whole_seconds &= *time % kSecond == 0;
      times_.push_back(*time + (*time % kSecond == 0 ? taken++ * kSecond / count : 0));
      images.push_back(images_[i]);
      tags.push_back(tags_[i]);
    }
    if (images.size() < images_.size()) {
      reporter_.warn(absl::StrFormat("%d images have no EXIF time, and are left out",
                                     images_.size() - images.size()));
    }
    images_ = std::move(images);
    tags_ = std::move(tags);
    if (options_.poses.empty() || options_.start_time) return;
    reporter_.warn(absl::StrFormat(
        "the photos' times are the camera's own%s%s, and a second is metres; give the first one's "
        "time on the poses' clock with --start-time, or correct them with --time-offset",
        whole_seconds ? ", in whole seconds" : "",
        tags_[0].zone_is_known ? "" : ", with no zone, so UTC is assumed"));
  }

  void TakeGeotags() {
    const auto track = std::make_shared<PoseTrack>(/*is_geographic=*/true);
    for (size_t i = 0; i < tags_.size(); ++i) {
      std::optional<PoseSample> fix = tags_[i].fix;
      if (!fix) continue;
      fix->time = times_[i];
      track->samples.Add(*fix);
    }
    const int64_t count = track->samples.span().count;
    if (count == 0) return;
    recording_.poses = track;
    recording_.poses_are_geotags = true;
    reporter_.note(absl::StrFormat("Poses: %d from the photos' geotags", count));
    if (!tags_[0].datum.empty()) {
      reporter_.warn("the geotags name the datum " + tags_[0].datum + ", and are read as WGS 84");
    }
  }

  const ImportOptions& options_;
  const ImportReporter& reporter_;
  std::vector<std::string> images_;
  std::vector<PhotoTags> tags_;  // of each
  std::vector<Stamp> times_;
  std::string timed_by_;
  Recording recording_;
};

}  // namespace

bool AreImages(const std::vector<std::string>& paths) { return !ImagesIn(paths).empty(); }

absl::StatusOr<Recording> OpenImageFolder(const ImportOptions& options,
                                          const ImportReporter& reporter) {
  return FolderReading(options, reporter).Read();
}

}  // namespace groundlock
