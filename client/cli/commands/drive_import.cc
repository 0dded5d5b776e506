#include "groundlock/client/cli/commands/drive_import.h"

#include <csignal>

#include "absl/strings/str_format.h"
#include "groundlock/client/cli/output/map_progress.h"
#include "groundlock/client/cli/output/output.h"
#include "groundlock/core/io/recordings/import/drive_import.h"

namespace groundlock {
namespace {

volatile std::sig_atomic_t interrupted = 0;

// The first signal lets the import clear up. A second ends the program as usual.
void CatchInterrupts() {
  struct sigaction action = {};
  action.sa_handler = [](int) { interrupted = 1; };
  action.sa_flags = SA_RESETHAND | SA_RESTART;
  for (const int signal : {SIGINT, SIGTERM}) sigaction(signal, &action, nullptr);
}

ReadProgress Interruptible(MapProgress& progress) {
  return [show = progress.Callback()](double share) {
    show(share);
    return interrupted != 0 ? absl::CancelledError("interrupted; nothing was written")
                            : absl::OkStatus();
  };
}

void Conclude(const ImportedDrive& drive, const std::string& folder) {
  if (!drive.has_calibration) {
    PrintNote("warning: there is no calibration, and so no camera.yaml; give one with --camera\n");
  }
  if (!drive.has_poses) {
    PrintNote(
        "warning: there are no poses, and so no survey.csv and no priors; give them with "
        "--poses\n");
  }
  if (!drive.has_mount) {
    PrintNote(
        "The camera's mount is not known. `groundlock calibrate` finds it, and `map build` does so "
        "by itself; `localize` needs --height and --pitch.\n");
  }
  PrintNote(absl::StrFormat("Wrote %s: %d %s, %s%squeries.csv\n", folder, drive.frames,
                            drive.frames == 1 ? "image" : "images",
                            drive.has_calibration ? "camera.yaml, " : "",
                            drive.has_poses ? "survey.csv, " : ""));
}

}  // namespace

absl::Status RunDriveImport(const ImportOptions& options) {
  CatchInterrupts();
  MapProgress scanning("Reading the recording");
  MapProgress writing("Writing the frames");
  const auto print = [&](const std::string& line) {
    scanning.Clear();
    writing.Clear();
    PrintNote(line + "\n");
  };
  const absl::StatusOr<ImportedDrive> drive = ImportDrive(
      options, {print, [&](const std::string& warning) { print("warning: " + warning); },
                Interruptible(scanning), Interruptible(writing)});
  if (!drive.ok()) return drive.status();
  writing.Clear();
  Conclude(*drive, options.folder);
  return absl::OkStatus();
}

}  // namespace groundlock
