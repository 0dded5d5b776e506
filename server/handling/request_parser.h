// Parses a request only after a look at its size and shape. Two bytes on the wire can stand for a
// message of a hundred in memory, so a limit on bytes alone does not bound what parsing allocates.
#pragma once

#include <google/protobuf/message.h>
#include <grpcpp/support/byte_buffer.h>

#include <cstdint>

#include "absl/status/status.h"

namespace groundlock::server {

// Far more than the largest request within the limits has. Numbers in a list do not count.
constexpr int kMaxFields = 100'000;

// Empties `bytes`. RESOURCE_EXHAUSTED past `max_bytes` or kMaxFields, and INVALID_ARGUMENT for
// bytes that are not such a message.
absl::Status ParseRequest(grpc::ByteBuffer& bytes, int64_t max_bytes,
                          google::protobuf::Message& request);

}  // namespace groundlock::server
