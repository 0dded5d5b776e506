// The kinds of record in an MCAP file (https://mcap.dev/spec). Each is its opcode, a 64-bit size
// and that many bytes.
#pragma once

#include <cstdint>

namespace groundlock {

enum class McapOp : uint8_t {
  kInvalid = 0x00,
  kHeader = 0x01,
  kFooter = 0x02,
  kSchema = 0x03,
  kChannel = 0x04,
  kMessage = 0x05,
  kChunk = 0x06,
  kMessageIndex = 0x07,
  kChunkIndex = 0x08,
  kStatistics = 0x0B,
  kSummaryOffset = 0x0E,
  kDataEnd = 0x0F,
};

}  // namespace groundlock
