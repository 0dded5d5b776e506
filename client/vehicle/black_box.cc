#include "groundlock/client/vehicle/black_box.h"

#include <algorithm>

#include "absl/strings/str_cat.h"

namespace groundlock::vehicle {
namespace {

// The records before the oldest checkpoint are of no use, so this is the share that is wasted.
constexpr int kCheckpoints = 16;

int64_t BytesOf(const CameraFrame& frame) {
  int64_t bytes = 0;
  for (const auto& [camera, tiles] : *frame.views) {
    bytes += sizeof(View) + sizeof(float) * (tiles.values.size() + tiles.variance.size()) +
             tiles.valid.size();
  }
  return bytes;
}

int64_t BytesOf(const Record& record) {
  int64_t bytes = sizeof record;
  if (const auto* frame = std::get_if<CameraFrame>(std::get_if<Input>(&record.content))) {
    bytes += BytesOf(*frame);
  } else if (const auto* saved = std::get_if<SavedState>(&record.content)) {
    // Its waiting frames are those of the records just before it.
    bytes += sizeof(NavigatorState) + sizeof(Waypoint) * (*saved)->odometry.samples.size() +
             sizeof(GnssSample) * (*saved)->feed.gnss.size();
    if (const std::optional<TrackState>& track = (*saved)->feed.start.state) {
      for (const Hypothesis& hypothesis : track->hypotheses)
        bytes += sizeof hypothesis + sizeof(double) * hypothesis.filters.size();
    }
  }
  return bytes;
}

bool IsCheckpoint(const Record& record) {
  return std::holds_alternative<SavedState>(record.content);
}

}  // namespace

SearchEnded SearchEnded::Of(const absl::StatusOr<sdk::TrackAnswer>& answer) {
  if (!answer.ok()) return {answer.status().code(), absl::StrCat(answer.status().message())};
  const std::optional<Estimate>& estimate = answer->localization.estimate;
  return {absl::StatusCode::kOk, answer->map.version, answer->mode,
          estimate ? std::optional(estimate->pose) : std::nullopt};
}

BlackBox::BlackBox(const Storage& storage)
    : span_(ToStamp(storage.black_box_s)), most_bytes_(storage.black_box_bytes) {}

void BlackBox::Add(Record record) {
  const Stamp now = record.time;
  if (IsCheckpoint(record)) {
    last_checkpoint_ = now;
    bytes_since_checkpoint_ = 0;
  } else {
    bytes_since_checkpoint_ += BytesOf(record);
  }
  bytes_ += BytesOf(record);
  // What comes before the first frame or odometry has no time of its own.
  if (now != 0 && !records_.empty() && records_.back().time == 0) {
    for (Record& earlier : records_) earlier.time = now;
  }
  records_.push_back(std::move(record));
  while (!records_.empty() && (bytes_ > most_bytes_ || records_.front().time < now - span_)) {
    bytes_ -= BytesOf(records_.front());
    records_.pop_front();
  }
}

bool BlackBox::WantsCheckpoint() const {
  if (most_bytes_ == 0) return false;
  return !last_checkpoint_ || bytes_since_checkpoint_ > most_bytes_ / kCheckpoints ||
         (!records_.empty() && records_.back().time - *last_checkpoint_ > span_ / kCheckpoints);
}

std::vector<Record> BlackBox::Records() const {
  return {std::ranges::find_if(records_, IsCheckpoint), records_.end()};
}

}  // namespace groundlock::vehicle
