// Keeps `map build` and `map update` from losing anything: a file that is not ours to replace,
// another writer's drive, or new paint to an old or repeated drive.
#pragma once

#include <memory>
#include <optional>

#include "groundlock/client/cli/survey/map_build.h"
#include "groundlock/core/io/maps/map_claim.h"
#include "groundlock/core/mapping/drive_ledger.h"

namespace groundlock {

// Call the first two in order, and read the earlier map between them. `flags.out` is never empty.
class MapKeeper {
 public:
  // Waits for any other writer of the output.
  absl::Status Open(const MapBuildFlags& flags);
  // The survey without what the map has already. Null when nothing is left.
  absl::StatusOr<std::unique_ptr<RecordedSurvey>> LoadNewDrives(const MapBuildFlags& flags);
  // For that case: another output becomes a copy of the map.
  absl::Status KeepAsItIs(const MapBuildFlags& flags) const;

  const std::vector<MapDrive>& drives() const { return ledger_.drives(); }
  std::function<bool(const SurveyFrame&)> IsOutdated() const;
  absl::Status CheckUnchanged() const { return claim_.CheckUnchanged(); }

 private:
  MapClaim claim_;
  std::optional<FileStamp> earlier_;
  std::vector<MapDrive::Period> dates_;
  DriveLedger ledger_{{}, "", {}};
};

}  // namespace groundlock
