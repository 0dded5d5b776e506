// libFuzzer's entry points for the PCD and LAS readers.
#include <algorithm>
#include <cstdlib>

#include "groundlock/tests/core/clouds/cloud_writers.h"

extern "C" size_t LLVMFuzzerMutate(uint8_t* data, size_t size, size_t max_size);

// Now and then it starts afresh from a sound file, so that it needs no corpus to get past a header.
extern "C" size_t LLVMFuzzerCustomMutator(uint8_t* data, size_t size, size_t max_size,
                                          unsigned seed) {
  static const std::vector<std::string> clouds = groundlock::test::SmallClouds();
  if (const size_t index = seed % 100; index < clouds.size()) {
    size = std::min(clouds[index].size(), max_size);
    std::copy_n(clouds[index].begin(), size, data);
  }
  return LLVMFuzzerMutate(data, size, max_size);
}

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  if (!groundlock::test::ReadsSoundly({data, data + size})) std::abort();
  return 0;
}
