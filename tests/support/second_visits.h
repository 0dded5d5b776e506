// Second visits that are made up: generated roads at two times, and shadows cast on real ones.
#pragma once

#include "groundlock/tests/support/drives.h"

namespace groundlock::test {

struct Scene {
  GroundMap map;
  std::vector<Stop> stops;
};

// A road or, for every fifth seed, a car park. The map is a photo at one hour, and the drive comes
// from a quarter of an hour to four hours later, past other cars and through changing exposure.
// Every tenth frame has glare.
Scene GeneratedSecondVisit(uint64_t seed, int frames);

// Dapples the map and the views with the same shadows, which take `shade` of the light. For the
// views they have moved by `shift`.
Scene WithMovedShadows(const Scene& scene, uint64_t seed, double shade, Point shift);

// The frames of `stops` with their priors at the places of `elsewhere`, another road's drive.
std::vector<Stop> Transplanted(std::vector<Stop> stops, const std::vector<Stop>& elsewhere);

// The requests state a mount that is off by `error`'s height, pitch and roll. The tiles are cut
// with that mount, as a vehicle would cut them.
std::vector<Stop> MisMounted(const std::string& drive, const Mount& error);

// The five errors of docs/accuracy.md.
std::vector<Mount> MountErrors();

}  // namespace groundlock::test
