// The page that `map build --report` writes: the map, how far each pose moved, and where the map is
// weak.
#pragma once

#include <string>

#include "groundlock/client/cli/survey/survey_input.h"
#include "groundlock/core/io/maps/map_reader.h"

namespace groundlock {

// `alignment` is of `input`'s frames, and `map` is made from it.
std::string MapReport(const std::string& title, const LoadedMap& map, const SurveyInput& input,
                      const Alignment& alignment);

}  // namespace groundlock
