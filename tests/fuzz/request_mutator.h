// Turns any bytes into a request for the fuzzer and the property tests. Random bytes seldom get
// past the first check, so most inputs are read as a list of edits to a request that succeeds.
#pragma once

#include <google/protobuf/message.h>

#include <cstdint>
#include <span>

namespace groundlock::test {

// Each edit takes a few bytes: which field, at any depth, and what to do to it. It goes by
// reflection, so a new field is covered from the day it is added.
void Mutate(std::span<const uint8_t> edits, google::protobuf::Message& message);

}  // namespace groundlock::test
