// Where the live layer has its frames searched: an sdk::Engine in this process, or the servers of
// an sdk::Client.
#pragma once

#include <functional>
#include <memory>

#include "absl/status/statusor.h"
#include "groundlock/client/sdk/answers.h"
#include "groundlock/client/sdk/connection.h"
#include "groundlock/client/sdk/requests.h"

namespace groundlock::sdk {

// A track's Update, whichever kind of session is behind it.
using TrackUpdater = std::function<absl::StatusOr<TrackAnswer>(const TrackRequest&)>;

}  // namespace groundlock::sdk

namespace groundlock::vehicle {

// Opens a track. It and the track are called from one thread.
using Backend = std::function<sdk::TrackUpdater(const sdk::TrackStart&, const sdk::CallOptions&)>;

// `source` is an sdk::Engine or an sdk::Client.
template <typename Source>
Backend BackendOf(Source source) {
  return [source = std::move(source)](const sdk::TrackStart& start, const sdk::CallOptions& call) {
    auto track = std::make_shared<decltype(source.Track(start, call))>(source.Track(start, call));
    return [track](const sdk::TrackRequest& request) { return track->Update(request); };
  };
}

}  // namespace groundlock::vehicle
