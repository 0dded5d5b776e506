// A black box as MCAP. Every record is a JSON message on a topic under /groundlock/black_box/,
// which Foxglove can plot. Tiles, search options and a track's state are a
// groundlock.v1.TrackRequest in base64 within it, so they keep every field that the wire has.
// JSON's numbers round-trip exactly.
#pragma once

#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "groundlock/client/vehicle/black_box.h"

namespace groundlock::vehicle {

absl::Status WriteBlackBox(const std::string& path, const std::vector<Record>& records);

bool IsBlackBoxTopic(const std::string& topic);

// From one message of such a topic. All that it holds has been validated.
absl::StatusOr<Record> DecodeRecord(const std::string& topic, absl::string_view message);

}  // namespace groundlock::vehicle
