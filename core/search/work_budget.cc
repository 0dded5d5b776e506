#include "groundlock/core/search/work_budget.h"

#include <tbb/parallel_for.h>
#include <tbb/task_arena.h>

namespace groundlock {

bool WorkBudget::Proceed() {
  if (!cancelled_ && checkpoint_ && !checkpoint_()) cancelled_ = true;
  return !cancelled_;
}

void WorkBudget::ForEach(size_t count, const std::function<void(size_t)>& step) {
  if (!parallel_ || count == 1) {
    for (size_t i = 0; i < count && Proceed(); ++i) step(i);
    return;
  }
  // Isolated, so that a thread that waits here does not start on an outer step or on another
  // request, and hold this one up for as long as that takes.
  tbb::this_task_arena::isolate([&] {
    tbb::parallel_for(
        size_t{0}, count,
        [&](size_t i) {
          if (Proceed()) step(i);
        },
        tbb::simple_partitioner());
  });
}

}  // namespace groundlock
