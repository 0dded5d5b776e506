// Between the core's values and the parts of a response. A reader takes a status or a mode that it
// does not know for the cautious one, so that a newer server never looks surer than it is.
#pragma once

#include "absl/status/statusor.h"
#include "groundlock/core/scoring/sections.h"
#include "groundlock/core/search/localization.h"
#include "groundlock/core/tracking/track_state.h"
#include "groundlock/v1/localizer.pb.h"

namespace groundlock {

v1::NoiseModel ToProto(const NoiseModel& noise);
NoiseModel FromProto(const v1::NoiseModel& noise);

// The stage times travel apart, in a Timing.
v1::Localization ToProto(const Localization& localization);
absl::StatusOr<Localization> FromProto(const v1::Localization& localization);

v1::Timing ToProto(const StageTimes& times);
StageTimes FromProto(const v1::Timing& timing);

v1::RankSectionsResponse ToProto(const SectionRanking& ranking);
SectionRanking FromProto(const v1::RankSectionsResponse& response);

v1::TrackMode ToProto(TrackMode mode);
TrackMode FromProto(v1::TrackMode mode);

v1::TrackState ToProto(const TrackState& state);
absl::StatusOr<TrackState> FromProto(const v1::TrackState& state);

}  // namespace groundlock
