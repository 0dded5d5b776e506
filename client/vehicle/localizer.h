// The live layer: sensors in, and the pose of any moment out, without waiting for a search.
//
//   absl::StatusOr<sdk::Engine> engine = sdk::Engine::Open("map.tif");  // or an sdk::Client
//   absl::StatusOr<vehicle::Localizer> localizer =
//       vehicle::Localizer::Start(vehicle::BackendOf(*engine));
//
//   localizer->Add(vehicle::CameraFrame(stamp, {*tiler->Tile(image)}));  // from any thread
//   localizer->Add(vehicle::OdometrySample{stamp, odom_pose});
//   localizer->Add(vehicle::GnssSample{stamp, {GeoPose{latitude, longitude}, sigma_m}});
//
//   const std::optional<vehicle::LivePose> live = localizer->PoseNow(now);
//   if (live && live->available) Steer(live->pose);
#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <string>

#include "absl/status/statusor.h"
#include "groundlock/client/vehicle/backend.h"
#include "groundlock/client/vehicle/inputs.h"
#include "groundlock/client/vehicle/options.h"
#include "groundlock/client/vehicle/outputs.h"
#include "groundlock/core/geometry/tiler.h"

namespace groundlock::vehicle {

// Thread-safe. It has two threads: one searches, and one writes files and reports events.
class Localizer {
 public:
  // It may call the Localizer, but must not destroy it.
  using EventHandler = std::function<void(const LiveEvent&)>;

  static absl::StatusOr<Localizer> Start(Backend backend, const Options& options = {},
                                         const Storage& storage = {}, EventHandler on_event = {});

  Localizer(Localizer&&) noexcept;
  Localizer& operator=(Localizer&&) noexcept;
  // Waits for the search under way, and saves the pose.
  ~Localizer();

  // Inputs may come late and out of order. An error means that this one is not valid.
  absl::Status Add(const Input& input);

  // For a control loop; `now` is what its clock reads. None while the pose is withdrawn, and
  // Diagnose then says why. It is PoseAt, but for knowing that the present cannot be long before
  // the newest odometry, unless the clock has stepped back.
  std::optional<LivePose> PoseNow(Stamp now) const;
  // For any time from five seconds ago to a little past the newest odometry.
  std::optional<LivePose> PoseAt(Stamp stamp) const;
  // At the newest odometry, however old that is. Nothing in it is extrapolated.
  std::optional<LivePose> Latest() const;

  Diagnostics Diagnose(Stamp now) const;

  // On the calling thread, and without holding up the others.
  absl::Status WriteBlackBox(const std::string& path) const;

  // Returns when no frame is being searched or ready to be, and all events have been reported. It
  // keeps a simulation in step. The event handler must not call it.
  void WaitUntilIdle() const;

 private:
  class Impl;
  explicit Localizer(std::unique_ptr<Impl> impl);

  std::unique_ptr<Impl> impl_;
};

}  // namespace groundlock::vehicle
