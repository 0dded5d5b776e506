// Calibrations that name each term (fx, k1) where others give matrices: camodocal, which VINS uses,
// and ORB-SLAM.
#pragma once

#include "absl/status/status.h"
#include "groundlock/core/io/calibrations/calibration_fields.h"

namespace groundlock {

// Gives `camera` the matrix, the coefficients and the model that its terms amount to. One that has
// no such terms stays as it is.
absl::Status GatherNamedTerms(CameraFields& camera);

}  // namespace groundlock
