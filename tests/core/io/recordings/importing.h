// What the tests of recordings have in common.
#pragma once

#include <algorithm>
#include <string>

#include "groundlock/core/io/recordings/import/drive_import.h"
#include "groundlock/core/io/text_file.h"
#include "groundlock/tests/core/io/expectations.h"

namespace groundlock::test {

constexpr Stamp kPackedStart = 1'317'383'440 * kSecond;  // pack_drive.py's

inline std::string Fixture(const std::string& name) {
  return SourcePath("tests/core/io/recordings/fixtures/" + name);
}

// The start of a command that runs one of writers/.
inline std::string Writer(const std::string& name) {
  const std::string interpreter = name.ends_with(".py")   ? "/usr/bin/python3"
                                  : name.ends_with(".js") ? "node"
                                                          : "";
  return "NODE_PATH='" GROUNDLOCK_NODE_PATH "' " + interpreter + " '" +
         SourcePath("tests/core/io/recordings/writers/" + name) + "' ";
}

// An import into a folder of its own, and what the other commands read from that.
struct Imported {
  explicit Imported(ImportOptions options) {
    options.folder = Path("");
    const auto keep = [this](const std::string& line) { said += line + "\n"; };
    const absl::StatusOr<ImportedDrive> drive = ImportDrive(options, {keep, keep});
    error = ErrorOf(drive);
    if (!drive.ok()) return;
    queries = ValueOf(ReadFrameList(Path("queries.csv"), {}, /*mount_optional=*/true));
    if (drive->has_poses) survey = ValueOf(ReadFrameList(Path("survey.csv"), {}, true));
  }

  std::string Path(const std::string& name) const { return dir.Path("drive/" + name); }
  size_t size() const { return queries.frames.size(); }

  ScratchDir dir;
  std::string said;  // notes and warnings
  std::string error;
  FrameList survey;
  FrameList queries;
};

}  // namespace groundlock::test
