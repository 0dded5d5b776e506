// Between the core's values and the parts of a request. Reading checks only what the core's types
// cannot hold, such as an unknown enum value; the core's Validate functions check the rest.
#pragma once

#include "absl/status/statusor.h"
#include "groundlock/core/geometry/image.h"
#include "groundlock/core/scoring/sections.h"
#include "groundlock/core/search/query.h"
#include "groundlock/core/tracking/track_state.h"
#include "groundlock/v1/localizer.pb.h"

namespace groundlock {

std::vector<float> FromProto(const google::protobuf::RepeatedField<float>& values);

v1::Pose ToProto(const Pose& pose);
Pose FromProto(const v1::Pose& pose);

v1::GeoPose ToProto(const GeoPose& pose);
GeoPose FromProto(const v1::GeoPose& pose);

v1::Camera ToProto(const Camera& camera);
absl::StatusOr<Camera> FromProto(const v1::Camera& camera);

v1::TileGrid ToProto(const TileGrid& grid);
TileGrid FromProto(const v1::TileGrid& grid);

v1::View ToProto(const View& view);
Tiles FromProto(const v1::Tiles& tiles);

v1::Image ToProto(const ImageView& image);
// The result borrows the message's pixels.
absl::StatusOr<ImageView> FromProto(const v1::Image& image);

v1::Section ToProto(const Section& section);
Section FromProto(const v1::Section& section);

v1::Window ToProto(const Window& window);
Window FromProto(const v1::Window& window);

v1::ErrorBounds ToProto(const ErrorBounds& bounds);
ErrorBounds FromProto(const v1::ErrorBounds& bounds);

v1::ScoreOptions ToProto(const ScoreOptions& options);
absl::StatusOr<ScoreOptions> FromProto(const v1::ScoreOptions& options);

v1::SearchOptions ToProto(const SearchOptions& options);
absl::StatusOr<SearchOptions> FromProto(const v1::SearchOptions& options);

v1::Odometry ToProto(const Odometry& odometry);
Odometry FromProto(const v1::Odometry& odometry);

}  // namespace groundlock
