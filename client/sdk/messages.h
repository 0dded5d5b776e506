// Between the SDK's requests and answers and whole messages. Not part of the SDK's interface.
#pragma once

#include "absl/status/statusor.h"
#include "groundlock/client/sdk/answers.h"
#include "groundlock/client/sdk/requests.h"
#include "groundlock/v1/localizer.pb.h"

namespace groundlock::sdk {

v1::LocalizeRequest Encode(const LocalizeRequest& request);
v1::RankSectionsRequest Encode(const RankRequest& request);
// A stream's first message is these two merged.
v1::TrackRequest Encode(const TrackStart& start);
v1::TrackRequest Encode(const TrackRequest& request);

absl::StatusOr<Answer> Decode(const v1::LocalizeResponse& response);
absl::StatusOr<TrackAnswer> Decode(const v1::TrackResponse& response);
RankAnswer Decode(const v1::RankSectionsResponse& response);
MapList Decode(const v1::ListMapsResponse& response);

}  // namespace groundlock::sdk
