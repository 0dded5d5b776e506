#include "groundlock/core/io/recordings/bags/bag.h"

#include <unistd.h>
#include <yaml-cpp/yaml.h>

#include <array>
#include <cstring>
#include <filesystem>

#include "absl/cleanup/cleanup.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/strip.h"
#include "groundlock/core/io/recordings/bags/bag_formats.h"
#include "groundlock/core/io/recordings/bags/decompression.h"
#include "groundlock/core/io/text_file.h"
#include "groundlock/core/validation/field_checks.h"

namespace groundlock {
namespace {

namespace fs = std::filesystem;

constexpr size_t kMagicBytes = 16;
constexpr char kMetadata[] = "metadata.yaml";

enum class Storage { kUnknown, kMcap, kRos1, kSqlite };

Storage StorageOf(absl::string_view start) {
  if (absl::StartsWith(start, kMcapMagic)) return Storage::kMcap;
  if (absl::StartsWith(start, "#ROSBAG V")) return Storage::kRos1;
  return absl::StartsWith(start, "SQLite format 3") ? Storage::kSqlite : Storage::kUnknown;
}

bool Exists(const fs::path& path) { return access(path.c_str(), F_OK) == 0; }

// The files that a ROS 2 bag's metadata lists. None when it is missing or damaged, since a recorder
// that dies writes none.
std::vector<std::string> ListedFiles(const fs::path& folder) {
  std::vector<std::string> files;
  try {
    const YAML::Node metadata = YAML::LoadFile(folder / kMetadata);
    for (const YAML::Node& name : metadata["rosbag2_bagfile_information"]["relative_file_paths"]) {
      // Early versions put the folder's name first.
      const std::string file = folder / fs::path(name.as<std::string>()).filename();
      const std::string unpacked(absl::StripSuffix(file, ".zstd"));
      files.push_back(Exists(unpacked) ? unpacked : file);
    }
  } catch (const std::exception&) {
    files.clear();
  }
  return files;
}

std::vector<std::string> FilesIn(const fs::path& folder) {
  std::vector<std::string> files = ListedFiles(folder);
  if (std::ranges::any_of(files, Exists)) return files;
  files.clear();
  std::error_code error;
  for (const fs::directory_entry& entry : fs::directory_iterator(folder, error)) {
    const std::string file = entry.path();
    const std::string plain(absl::StripSuffix(absl::StripSuffix(file, ".zstd"), ".active"));
    const fs::path extension = fs::path(plain).extension();
    const bool is_bag = extension == ".mcap" || extension == ".db3" || extension == ".bag";
    // Playing a compressed bag leaves its unpacked twin, and macOS leaves "._" files.
    if (is_bag && (plain == file || !Exists(plain)) && entry.path().filename().c_str()[0] != '.') {
      files.push_back(file);
    }
  }
  // So that part 10 follows part 9.
  std::ranges::sort(files, [](const std::string& a, const std::string& b) {
    return strverscmp(a.c_str(), b.c_str()) < 0;
  });
  return files;
}

std::optional<fs::path> FolderOf(const fs::path& path) {
  if (std::error_code ignored; fs::is_directory(path, ignored)) return path;
  if (path.filename() != kMetadata) return std::nullopt;
  return path.has_parent_path() ? path.parent_path() : ".";
}

absl::Status ReadPlainFile(const std::string& path, MessageSink& sink, std::string& format) {
  const absl::StatusOr<InputFile> file = InputFile::Open(path);
  if (!file.ok()) return file.status();
  const std::string start = file->ReadAt(0, kMagicBytes);
  switch (StorageOf(start)) {
    case Storage::kMcap:
      format = "MCAP";
      return ReadMcap(*file, sink);
    case Storage::kSqlite:
      format = "SQLite";
      return ReadSqliteBag(path, *file, sink);
    case Storage::kRos1:
      format = "ROS 1 bag";
      if (absl::StartsWith(start, kRos1Magic)) return ReadRos1Bag(*file, sink);
      return absl::UnimplementedError("is not of bag format 2.0; run rosbag fix on it first");
    case Storage::kUnknown:
      break;
  }
  return absl::InvalidArgumentError(start.empty() ? "is empty" : "is not a ROS bag");
}

std::unique_ptr<ByteStream> Unpacked(const InputFile& file) {
  return Decompress(CompressionOf(file.ReadAt(0, kMagicBytes)),
                    std::make_unique<FileStream>(file, 0));
}

bool HoldsBag(const InputFile& file) {
  std::string start;
  Unpacked(file)->Read(kMagicBytes, start);
  return StorageOf(start) != Storage::kUnknown;
}

// rosbag2 can compress a file as a whole. The readers seek, so such a file is unpacked first.
absl::Status ReadFile(const std::string& path, MessageSink& sink, std::string& format) {
  const absl::StatusOr<InputFile> file = InputFile::Open(path);
  if (!file.ok()) return file.status();
  if (CompressionOf(file->ReadAt(0, kMagicBytes)).empty() || !HoldsBag(*file)) {
    return ReadPlainFile(path, sink, format);
  }
  std::error_code ignored;
  std::string copy = fs::temp_directory_path(ignored) / "groundlock-bag-XXXXXX";
  const int descriptor = mkstemp(copy.data());
  const absl::Cleanup remove = [&] {
    if (descriptor >= 0 && close(descriptor) == 0) unlink(copy.c_str());
  };
  const std::unique_ptr<ByteStream> in = Unpacked(*file);
  std::array<char, 1 << 16> buffer;
  while (const size_t count = in->ReadUpTo(buffer.data(), buffer.size())) {
    if (write(descriptor, buffer.data(), count) != static_cast<ssize_t>(count)) {
      return absl::ResourceExhaustedError("cannot be unpacked to " + copy +
                                          "; set TMPDIR to a folder with room");
    }
    if (!sink.Advance(0)) return absl::OkStatus();
  }
  return ReadPlainFile(copy, sink, format);
}

}  // namespace

bool IsBag(const std::string& path) {
  if (FolderOf(path)) return true;
  const absl::StatusOr<InputFile> file = InputFile::Open(path);
  return file.ok() && HoldsBag(*file);
}

absl::StatusOr<BagSummary> ReadBag(const std::vector<std::string>& paths,
                                   const BagVisitor& visitor) {
  std::vector<std::string> files;
  for (const std::string& path : paths) {
    const std::optional<fs::path> folder = FolderOf(path);
    const std::vector<std::string> parts = folder ? FilesIn(*folder) : std::vector{path};
    if (parts.empty()) {
      return absl::NotFoundError(path +
                                 ": is a folder with no .mcap, .db3 or .bag file in it, and no "
                                 "PNG, JPEG, PGM, BMP or TIFF images");
    }
    if (!folder) GROUNDLOCK_RETURN_IF_ERROR(InFile(path, InputFile::Open(path).status()));
    files.insert(files.end(), parts.begin(), parts.end());
  }

  BagSummary summary;
  TopicTable topics;
  absl::Status first_failure;
  bool any_read = false;
  for (size_t i = 0; i < files.size(); ++i) {
    BagVisitor part = visitor;
    if (visitor.progress) {
      part.progress = [&](double share) { return visitor.progress((i + share) / files.size()); };
    }
    MessageSink sink(part, topics);
    const absl::Status read = InFile(files[i], ReadFile(files[i], sink, summary.format));
    GROUNDLOCK_RETURN_IF_ERROR(sink.status());
    first_failure.Update(read);
    any_read |= read.ok();
    if (!read.ok()) {
      summary.warnings.push_back(absl::StrCat(read.message(), "; the other parts are read"));
    } else if (const std::optional<std::string> warning = sink.Warning()) {
      summary.warnings.push_back(files[i] + ": " + *warning);
    }
  }
  if (!any_read) return first_failure;
  for (auto& [key, topic] : topics) summary.topics.push_back(std::move(topic));
  return summary;
}

}  // namespace groundlock
