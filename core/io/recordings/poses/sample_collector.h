// Makes a track of a log's samples, in the order of the file.
//
// Some loggers write several points a second, with times in whole seconds. Those are spread evenly
// over their second. A time that was cut is that second's start, and one that was rounded is its
// middle; no file says which, so the track lies between the two readings, and its sigma covers
// both.
#pragma once

#include <map>
#include <memory>
#include <optional>

#include "groundlock/core/io/recordings/poses/pose_log.h"

namespace groundlock {

class SampleCollector {
 public:
  explicit SampleCollector(bool geographic) : track_(std::make_shared<PoseTrack>(geographic)) {}

  void Add(const PoseSample& sample);
  bool empty() const { return !last_; }

  // Sets the log's track, and warns of what was left out or spread. Call it once.
  absl::Status Finish(PoseLog& log);

 private:
  std::shared_ptr<PoseTrack> Spread() const;
  int UsualCount() const;

  std::shared_ptr<PoseTrack> track_;  // the first sample of each time
  TimeSeries<PoseSample> others_;     // of each whole second, at a nanosecond apart
  std::map<Stamp, int> others_at_;
  std::optional<PoseSample> last_;
  bool whole_seconds_ = true;
  int64_t repeated_ = 0;
  // How often the position changes within a second, and from one time to the next.
  int64_t moves_within_ = 0;
  int64_t moves_between_ = 0;
};

}  // namespace groundlock
