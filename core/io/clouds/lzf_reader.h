// Expands LZF, the compression of PCD files, as a stream. A file is one block, however large, and
// liblzf can only expand a block into memory as a whole.
#pragma once

#include <array>

#include "groundlock/core/io/clouds/byte_reader.h"

namespace groundlock {

class LzfReader {
 public:
  LzfReader(std::istream& file, uint64_t position) : packed_(file, position) {}

  // False for data that is damaged or ends too soon. A null `out` skips the bytes.
  bool Read(uint64_t count, char* out);

 private:
  bool StartRun();

  ByteReader packed_;
  std::array<char, 1 << 13> window_{};  // as far as a reference reaches back
  uint64_t expanded_ = 0;
  size_t run_left_ = 0;
  size_t distance_ = 0;  // 0 in a run of literal bytes
};

}  // namespace groundlock
