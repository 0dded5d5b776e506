// `groundlock localize`: has a drive, or one image, searched for and shows the answers.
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
  std::string map_file;  // searched in this process, in place of a server
};

// An error when any row got no answer, after all the rows have been tried and shown.
absl::Status RunLocalize(const LocalizeOptions& options);

}  // namespace groundlock
