// `groundlock localize`: sends a drive, or one image, to a server and shows what came back.
#pragma once

#include <string>
#include <vector>

#include "absl/status/status.h"
#include "groundlock/client/cli/commands/drive_localizer.h"

namespace groundlock {

struct LocalizeOptions {
  sdk::ConnectionOptions connection;
  std::vector<FrameFlags> frames;  // one for each camera
  RequestOptions request;
  bool json = false;
  // Each of these is written only when it is named.
  std::string explain_folder;
  std::string report;
  std::string geojson;
  std::string tum;
  std::string mcap;
};

// An error when any row got no answer, after all the rows have been tried and shown.
absl::Status RunLocalize(const LocalizeOptions& options);

}  // namespace groundlock
