// Whether the road supports a match, direction by direction, and whether what supports it lasts.
//
// A good correlation says little: lines fit anywhere along themselves, and a shadow fits wherever
// it has moved to. What pins a pose along a direction is that the view's slopes along it agree with
// the map's. So that agreement is tested against chance in each direction, once over all tiles and
// once over those that are surely lasting. A receiver's integrity monitor checks subsets of
// satellites in the same way.
#pragma once

#include <array>
#include <vector>

#include "groundlock/core/scoring/map_signal.h"
#include "groundlock/core/search/observation.h"

namespace groundlock {

struct Support {
  struct Direction {
    double angle_rad = 0;  // in the vehicle frame
    // Agreement, in deviations of what chance gives.
    double z = 0;
    double lasting_z = 0;
    double movable_share = 0;  // of the agreement, on tiles that are not surely lasting

    // One sigma of the error along it, should that part have moved.
    double MovedSigma() const;
  };
  static constexpr int kDirections = 24;  // over half a turn
  std::array<Direction, kDirections> directions;
  std::vector<SlopeSums> shared_slopes;  // of each view with the map

  const Direction& Weakest() const;
  const Direction& MostMovable() const;
  double LeastLastingZ() const;
  // Lasting detail agrees in every direction, so the tilt is right and no other need be tried.
  bool IsClear() const;
};

// `sections` are the map under seen.fitted.
Support MeasureSupport(const Observation& seen, const std::vector<MapSignal>& sections);

// The probability that the best of `places` unrelated ones is all that a z-score stands for.
double ChanceOf(double z, double places);

// The probability that lasting detail with this z-score does not settle the pose.
double Unconfirmed(double lasting_z);

// Widens `covariance`, of a pose that heads towards `yaw`, along what `support` leaves open.
void AddUnsupportedError(const Support& support, double yaw, double places, double cell_m,
                         Covariance& covariance);

}  // namespace groundlock
