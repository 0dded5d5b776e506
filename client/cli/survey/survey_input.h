// A survey as users have it, made into posed frames: positions in metres or in degrees, headings or
// none, a mount or none. Warnings go to standard error.
#pragma once

#include <map>
#include <mutex>
#include <string>
#include <vector>

#include "groundlock/client/cli/commands/frame_flags.h"
#include "groundlock/core/mapping/mount_calibration.h"
#include "groundlock/core/mapping/survey_checks.h"

namespace groundlock {

struct SurveyFlags {
  std::vector<FrameFlags> passes = {{.mount_optional = true}};
  // Metres and degrees: once for all passes, or once for each.
  std::vector<std::pair<double, double>> pose_sigmas;
  bool force = false;  // turns what would be refused into a warning
};

class SurveyInput {
 public:
  // `crs` is that of the poses. Where it is empty and they are in degrees, their UTM zone is taken.
  absl::Status Load(const SurveyFlags& flags, const std::string& crs);
  // Calibrates each pass that lacks a height or a pitch.
  absl::Status CompleteMounts();
  absl::StatusOr<MountEstimate> Calibrate(int pass, MountUse use = MountUse::kAny);
  // Needs the mounts. Judges whether the images move as the poses do. A pass with no headings of
  // its own that goes backwards throughout has them turned round.
  absl::Status JudgeTravel();
  // Prints the warnings, and returns the first flaw that is fatal.
  absl::Status Judge(int pass, const std::vector<SurveyFlaw>& flaws);

  const std::string& crs() const { return crs_; }
  const std::vector<SurveyFrame>& frames() const { return frames_; }
  const Frame& RowOf(size_t index) const { return *rows_[index]; }
  const std::string& PathOf(int pass) const { return flags_.passes[pass].frames; }
  const std::vector<std::string>& warnings() const { return warnings_; }

  // Must not outlive this object. An image that cannot be read is skipped, and noted.
  ImageLoader Loader();
  // Prints the images that could not be read. Returns how many rows are lost, to that or for want
  // of a position.
  size_t ReportLosses();
  size_t rows() const { return rows_.size() + unplaced_; }

 private:
  absl::Status AddPass(int pass);
  absl::StatusOr<WrittenPoses> OnMap(int pass, const std::vector<size_t>& placed);
  void Warn(const std::string& text);

  SurveyFlags flags_;
  std::string crs_;
  std::vector<Drive> drives_;
  std::vector<SurveyFrame> frames_;
  std::vector<const Frame*> rows_;  // of each frame
  size_t unplaced_ = 0;
  std::vector<std::string> warnings_;
  std::mutex mutex_;
  std::map<size_t, absl::Status> unreadable_;  // guarded by mutex_
};

// As the flags that state it.
std::string MountAsFlags(const Mount& mount);

}  // namespace groundlock
