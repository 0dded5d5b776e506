#include "groundlock/proto/transport.h"

#include <sched.h>

#include <cerrno>
#include <fstream>
#include <sstream>
#include <system_error>

namespace groundlock {

void BatchWakeups() {
  const sched_param none{};
  // Any other policy is one that the operator chose.
  if (sched_getscheduler(0) == SCHED_OTHER) sched_setscheduler(0, SCHED_BATCH, &none);
}

absl::StatusOr<std::string> ReadPemFile(const std::string& path) {
  const std::ifstream file(path, std::ios::binary);
  if (!file) {
    return absl::InvalidArgumentError(path + ": " + std::generic_category().message(errno));
  }
  std::ostringstream text;
  text << file.rdbuf();
  if (text.str().find("-----BEGIN ") == std::string::npos) {
    return absl::InvalidArgumentError(path + ": not a PEM file (it has no -----BEGIN line)");
  }
  return text.str();
}

}  // namespace groundlock
