// The EXIF orientation, by which an image file asks to be shown turned or mirrored.
#pragma once

#include <string>

namespace groundlock {

constexpr int kUpright = 1;

// Returns the orientation in the bytes of a JPEG, PNG or TIFF, from 1 to 8. A TIFF's is set to
// kUpright, since OpenCV obeys that one whatever it is asked.
int TakeOrientation(std::string& bytes);

// Such as "EXIF orientation 6 (a rotation by 90 degrees)".
std::string DescribeOrientation(int orientation);

inline bool SwapsSides(int orientation) { return orientation >= 5; }

}  // namespace groundlock
