// The score surface of one answer, north up, with the candidates, the 95% ellipse and the truth.
#pragma once

#include "groundlock/client/cli/output/frame_result.h"
#include "groundlock/client/cli/pictures/canvas.h"

namespace groundlock {

// All that was searched.
void DrawSurface(Canvas& canvas, const PixelBox& box, const Explanation::Surface& surface,
                 const FrameResult& result);

// Just enough of it to show the ellipse and the truth.
void DrawCloseUp(Canvas& canvas, const PixelBox& box, const Explanation::Surface& surface,
                 const FrameResult& result);

// One line that names the marks, from `at` on its baseline.
void DrawSurfaceKey(Canvas& canvas, const Point& at, bool has_truth);

}  // namespace groundlock
