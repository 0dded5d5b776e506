// The thread that holds the server to its memory budget from one moment to the next.
#pragma once

#include <cstdint>
#include <thread>

#include "groundlock/server/memory/intake.h"
#include "groundlock/server/memory/memory_pool.h"

namespace groundlock::server {

// It sweeps `intake` every few milliseconds. Once the process has used over half of what `budget`
// left free at the start, it has the heap give back what it keeps; near the end, it marks `pool` as
// critical. Both must outlive the thread.
std::jthread WatchMemory(int64_t budget, Intake& intake, MemoryPool& pool);

}  // namespace groundlock::server
