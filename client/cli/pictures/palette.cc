#include "groundlock/client/cli/pictures/palette.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "absl/strings/str_format.h"

namespace groundlock {

Colour StatusColour(std::string_view status) {
  if (status == "fix") return {61, 214, 150};
  if (status == "ambiguous") return {250, 200, 70};
  if (status == "no_match") return {255, 138, 76};
  if (status == "low_texture") return {176, 150, 255};
  if (status == "off_map") return kFaintInk;
  return {255, 84, 84};
}

Colour Heat(double value) {
  constexpr std::array<Colour, 5> kStops = {
      {{22, 24, 66}, {42, 76, 138}, {32, 140, 148}, {96, 200, 110}, {252, 234, 80}}};
  const double place = std::clamp(value, 0.0, 1.0) * (kStops.size() - 1);
  const size_t below = std::min(static_cast<size_t>(place), kStops.size() - 2);
  const auto blend = [&](uint8_t Colour::*channel) {
    return static_cast<uint8_t>(
        std::lround(std::lerp(kStops[below].*channel, kStops[below + 1].*channel, place - below)));
  };
  return {blend(&Colour::red), blend(&Colour::green), blend(&Colour::blue)};
}

std::string Hex(Colour colour) {
  return absl::StrFormat("#%02x%02x%02x", colour.red, colour.green, colour.blue);
}

}  // namespace groundlock
