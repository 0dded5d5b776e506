// From a survey as it was recorded to the plan of its map. It converts the poses, makes each
// standstill one frame, cleans the frames, fills in headings and mounts, aligns the frames, and
// refuses or warns of what would give a wrong map.
//
//   RecordedSurvey survey({.crs = "EPSG:32632"});
//   survey.Add(pass);
//   MakeMap(*survey.Plan({}), survey.Loader());
#pragma once

#include <deque>
#include <map>
#include <mutex>
#include <string>
#include <vector>

#include "groundlock/core/mapping/map_plan.h"
#include "groundlock/core/mapping/mount_calibration.h"
#include "groundlock/core/mapping/recorded_pass.h"

namespace groundlock {

// Not thread-safe, but for its loader.
class RecordedSurvey {
 public:
  struct Options {
    // Of the poses. Where it is empty and they are in degrees, their UTM zone is taken.
    std::string crs;
    bool force = false;  // turns what would be refused into a warning
    // Both may be empty. The first takes each line for the user, and the second starts a step.
    std::function<void(const std::string& line)> note;
    std::function<SurveyProgress(const std::string& label)> progress;
  };

  explicit RecordedSurvey(Options options) : options_(std::move(options)) {}

  absl::Status Add(RecordedPass recorded);
  // Call these three after the last Add. The first calibrates each pass that lacks a height or a
  // pitch, and Plan does so too.
  absl::Status CompleteMounts();
  absl::StatusOr<MountEstimate> Calibrate(int pass, MountUse use = MountUse::kAny);
  absl::StatusOr<MapPlan> Plan(MappingOptions options);

  const std::string& crs() const { return options_.crs; }
  const std::vector<SurveyFrame>& frames() const { return frames_; }
  const Frame& RowOf(size_t index) const { return *rows_[index]; }
  const std::string& PathOf(int pass) const { return passes_[pass].name; }
  const std::vector<std::string>& warnings() const { return warnings_; }

  // Of the first camera of the pass with this path. Null where there is no such pass or no layer,
  // and before the frames are first used.
  const FixedLayer* LayerOf(const std::string& path) const;

  // Gives clean frames, and must not outlive this object. An image that cannot be read is skipped,
  // and noted.
  ImageLoader Loader();
  // Names the images that could not be read. Returns how many rows are lost, to that or for want
  // of a position.
  size_t ReportLosses();
  size_t rows() const { return rows_.size() + unplaced_; }

 private:
  // Leaves one of `placed` for each standstill, and returns the doubt of each that is left.
  absl::StatusOr<std::vector<double>> MergeStandstills(int pass, std::vector<size_t>& placed,
                                                       WrittenPoses& poses);
  // For the frames of `pass`, with their mounts as they are now.
  absl::Status PrepareCleaning(int pass, bool mount_is_known);
  ImageLoader RawLoader();
  // Judges whether the images move as the poses do. A pass with no headings of its own that goes
  // backwards throughout has them turned round.
  absl::Status JudgeTravel();
  // Warns, and returns the first flaw that is fatal.
  absl::Status Judge(int pass, const std::vector<SurveyFlaw>& flaws);
  void Note(const std::string& text) const;
  void Warn(const std::string& text);
  SurveyProgress ProgressOf(const std::string& label) const;

  Options options_;
  std::deque<RecordedPass> passes_;
  std::vector<SurveyFrame> frames_;
  std::vector<const Frame*> rows_;                             // of each frame
  std::vector<std::shared_ptr<const FrameCleaner>> cleaners_;  // likewise, once they are prepared
  std::vector<Twist> twists_;                                  // likewise
  double open_yaw_rad_ = 0;  // the largest sigma of a yaw that was calibrated
  bool mounted_ = false;
  size_t unplaced_ = 0;
  std::vector<std::string> warnings_;
  std::mutex mutex_;
  std::map<size_t, absl::Status> unreadable_;  // guarded by mutex_
};

// As the flags that state it.
std::string MountAsFlags(const Mount& mount);

}  // namespace groundlock
