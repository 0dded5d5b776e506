// The libFuzzer target over request handling; `./run fuzz` builds and runs it.
#include <cstdlib>
#include <iostream>

#include "groundlock/tests/fuzz/request_contract.h"

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  const groundlock::test::Verdict verdict = groundlock::test::CheckContract({data, size});
  if (verdict.breach.empty()) return 0;
  std::cerr << "The server gave " << verdict.breach << "\n";
  std::abort();
}
