// The most multiply-adds that a core can do: what a kernel's rate is measured against.
#pragma once

#include <cstdint>

namespace groundlock::bench {

// Runs independent multiply-adds in registers on Highway's chosen target, and returns their number.
int64_t RunMultiplyAdds();

}  // namespace groundlock::bench
