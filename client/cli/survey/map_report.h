// The page that `map build --report` writes: the map, how far each pose moved, and where the map is
// weak.
#pragma once

#include <string>

#include "groundlock/core/io/maps/map_reader.h"
#include "groundlock/core/mapping/recorded_survey.h"

namespace groundlock {

// `alignment` is of `input`'s frames, and `map` is made from it.
std::string MapReport(const std::string& title, const LoadedMap& map, const RecordedSurvey& input,
                      const Alignment& alignment);

}  // namespace groundlock
