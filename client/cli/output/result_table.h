// A drive's results as a table for a terminal, one line at a time.
#pragma once

#include <string>

#include "groundlock/client/cli/output/frame_result.h"

namespace groundlock {

struct ResultTable {
  int name_width = 0;
  bool has_truth = false;
  bool has_mode = false;

  std::string Header() const;
  // A frame that is not a fix ends with its reason.
  std::string Row(const FrameResult& result) const;
};

// All that one answer holds, with its candidates, for when there is only one.
std::string ResultDetails(const FrameResult& result);

}  // namespace groundlock
