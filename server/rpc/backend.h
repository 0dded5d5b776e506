// The parts of the server that a call uses. They outlive every call.
#pragma once

namespace groundlock::server {

class CallRegistry;
class Handlers;
class Intake;
class MemoryPool;
class Metrics;
class Scheduler;

struct Backend {
  Handlers& handlers;
  Scheduler& scheduler;
  Metrics& metrics;
  CallRegistry& calls;
  Intake& intake;
  MemoryPool& memory;
};

}  // namespace groundlock::server
