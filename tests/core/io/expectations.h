// What the tests of files have in common.
#pragma once

#include <gmock/gmock.h>

#include <cstdlib>
#include <stdexcept>
#include <string>

#include "absl/status/statusor.h"
#include "groundlock/tests/support/test_data.h"

namespace groundlock::test {

// An error ends the test with its message.
template <typename T>
T ValueOf(absl::StatusOr<T> result) {
  if (!result.ok()) throw std::runtime_error(result.status().ToString());
  return *std::move(result);
}

template <typename T>
T ValueOf(std::optional<T> result) {
  if (!result) throw std::runtime_error("no value");
  return *std::move(result);
}

template <typename T>
std::string ErrorOf(const absl::StatusOr<T>& result) {
  return result.ok() ? "no error" : result.status().ToString();
}

template <typename... Parts>
auto Mentions(const Parts&... parts) {
  return ::testing::AllOf(::testing::HasSubstr(parts)...);
}

// Runs GDAL's tools and the like, in `folder`.
inline void Shell(const ScratchDir& folder, const std::string& commands) {
  const std::string script = "set -e; cd '" + folder.Path("") + "'; " + commands;
  if (std::system(script.c_str()) != 0) throw std::runtime_error("failed: " + commands);
}

}  // namespace groundlock::test
