// A drive as one HTML page that needs no other file, no script and no network.
#pragma once

#include <string>
#include <vector>

#include "groundlock/client/cli/output/frame_result.h"
#include "groundlock/client/cli/pictures/mosaic.h"

namespace groundlock {

// Gathers what the page needs of each frame's pixels and explanation, which are too large to keep
// for a whole drive.
class Report {
 public:
  // `result` must have an answer.
  void Add(const FrameResult& result, const Camera& camera, const Image& frame);

  // `results` are all the drive's rows, also those that were not added. `title` is plain text.
  std::string Html(const std::string& title, const std::vector<FrameResult>& results) const;

 private:
  struct Exhibit {
    FrameResult result;
    Camera camera;
    Image frame;
  };

  std::string WorstFrames() const;

  Mosaic mosaic_;
  std::vector<Exhibit> worst_;  // worst first
};

}  // namespace groundlock
