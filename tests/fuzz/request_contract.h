// What must hold for any request: it gets an error that a client can act on, or a sound answer.
#pragma once

#include <cstdint>
#include <span>
#include <string>

namespace groundlock::test {

struct Verdict {
  bool answered = false;
  std::string breach;  // what is wrong, and the request; empty when the contract holds
};

// The first byte picks the call, and whether the rest is a message as it is or edits to a good one.
Verdict CheckContract(std::span<const uint8_t> input);

}  // namespace groundlock::test
