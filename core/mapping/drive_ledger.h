// Keeps a map's list of drives as passes are added to it. A drive that was merged twice would
// confirm its own shadows, and an old one that was merged late would bring back old paint.
//
// A frame is known by its pixels and its place, so a drive is recognized under another name, in
// another lossless format, with other poses, and in part.
#pragma once

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "groundlock/core/io/maps/map_drive.h"
#include "groundlock/core/mapping/recorded_pass.h"

namespace groundlock {

// A date, which stands for its whole day in UTC, or a date and a time. Nothing for other text.
std::optional<MapDrive::Period> ParsePeriod(const std::string& text);

class DriveLedger {
 public:
  using Note = std::function<void(const std::string& line)>;

  // `drives` are the map's so far, and `crs` is as RecordedSurvey takes it.
  DriveLedger(std::vector<MapDrive> drives, std::string crs, Note note);

  // Takes out of `pass` the rows that the map has already, and lists the rest as a new drive. False
  // when there is no rest. `driven` stands in for the rows' times.
  bool Admit(RecordedPass& pass, std::optional<MapDrive::Period> driven = {});

  // Whether a drive that is newer than that of `frame` was merged before it, and passed its place.
  // The frame's pass counts those that were admitted. Thread-safe.
  bool IsOutdated(const SurveyFrame& frame) const;

  const std::vector<MapDrive>& drives() const { return drives_; }
  bool has_news() const { return drives_.size() > first_new_; }

 private:
  struct Row;
  std::vector<Row> Identify(const RecordedPass& pass);
  void MarkRepeats(const RecordedPass& pass, const MapDrive& drive, std::vector<Row>& rows) const;
  void CompareDates(const RecordedPass& pass, const MapDrive& drive) const;

  std::vector<MapDrive> drives_;
  size_t first_new_;
  std::string crs_;
  Note note_;
};

}  // namespace groundlock
