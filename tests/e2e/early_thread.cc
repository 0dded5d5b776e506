// For LD_PRELOAD: starts a thread before main, with no signal blocked, as OpenBLAS does.
#include <pthread.h>
#include <unistd.h>

namespace {

void* Idle(void* /*unused*/) {
  while (true) pause();
}

__attribute__((constructor)) void StartThread() {
  pthread_t thread{};
  pthread_create(&thread, nullptr, Idle, nullptr);
}

}  // namespace
