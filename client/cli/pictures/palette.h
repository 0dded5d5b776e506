// The colours that all the pictures share.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>

namespace groundlock {

struct Colour {
  uint8_t red = 0;
  uint8_t green = 0;
  uint8_t blue = 0;
};

constexpr Colour kPage{15, 19, 26};
constexpr Colour kPanel{26, 32, 43};
constexpr Colour kInk{232, 237, 244};
constexpr Colour kFaintInk{148, 160, 178};
constexpr Colour kAccent{86, 190, 255};
constexpr Colour kTruthColour{255, 92, 160};

// For a FrameResult::status_name.
Colour StatusColour(std::string_view status);

// From dark blue at 0 through green to yellow at 1, getting lighter all the way.
Colour Heat(double value);

// As "#rrggbb".
std::string Hex(Colour colour);

}  // namespace groundlock
