// Second visits that are made up: generated roads at two times, and shadows cast on real ones.
#pragma once

#include "groundlock/tests/support/drives.h"

namespace groundlock::test {

struct Scene {
  GroundMap map;
  std::vector<Stop> stops;
};

struct Revisit {
  // The drive comes from this many hours after the map to 16 times as many. In a minute or two,
  // the shadows all move a little, and keep their shapes.
  double least_hours = 0.25;
  int glare_every = 10;  // frames
};

// A road or, for every fifth seed, a car park. The map is a photo at one hour, and the drive comes
// later, past other cars and through changing exposure.
Scene GeneratedSecondVisit(uint64_t seed, int frames, const Revisit& revisit = {});

// Dapples the map and the views with the same shadows, which take `shade` of the light. For the
// views they have moved by `shift`.
Scene WithMovedShadows(const Scene& scene, uint64_t seed, double shade, Point shift);

// The frames of `stops` with their priors at the places of `elsewhere`, another road's drive.
std::vector<Stop> Transplanted(std::vector<Stop> stops, const std::vector<Stop>& elsewhere);

// The requests state a mount that is off by `error`'s height, pitch and roll. The tiles are cut
// with that mount, as a vehicle would cut them.
std::vector<Stop> MisMounted(const std::string& drive, const Mount& error);

// Gives each stop a receiver's position, whose error has `sigma_m` on each axis and wanders, to 1/e
// in 10 s. The priors become those positions, with no heading.
std::vector<Stop> WithGnss(std::vector<Stop> stops, uint64_t seed, double sigma_m);

// What of `map` lies within `radius_m` of `centre`.
GroundMap PartOf(const GroundMap& map, const Pose& centre, double radius_m);

// The five errors of docs/accuracy.md.
std::vector<Mount> MountErrors();

}  // namespace groundlock::test
