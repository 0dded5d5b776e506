#include "groundlock/client/load/tally.h"

#include <algorithm>

namespace groundlock::load {

void Tally::Add(const CallTimes& times, const absl::StatusOr<sdk::Answer>& answer,
                const std::optional<Pose>& truth) {
  const absl::Status& status = answer.status();
  ++codes[status.code()];
  send_lag_ms.Add(1000 * (times.sent_s - times.due_s));
  const bool waited = status.ok() || absl::IsDeadlineExceeded(status);
  (waited ? latency_ms : refusal_ms).Add(1000 * (times.ended_s - times.due_s));
  if (!status.ok()) {
    first_errors.try_emplace(status.code(), status.message().data(), status.message().size());
    return;
  }
  last_answer_s = std::max(last_answer_s, times.ended_s);
  server_ms.Add(1000 * answer->times.total);
  const Localization& found = answer->localization;
  ++statuses[found.status];
  if (truth && found.estimate) error_m.Add(Distance(found.estimate->pose, *truth));
}

int64_t Tally::ok() const {
  const auto found = codes.find(absl::StatusCode::kOk);
  return found == codes.end() ? 0 : found->second;
}

int64_t Tally::offered() const {
  int64_t total = unsent;
  for (const auto& [code, count] : codes) total += count;
  return total;
}

double Tally::offered_rps() const { return duration_s > 0 ? offered() / duration_s : 0; }

double Tally::ok_rps() const { return ok() > 0 ? ok() / std::max(duration_s, last_answer_s) : 0; }

double Tally::failed_percent() const {
  return offered() > 0 ? 100.0 * (offered() - ok()) / offered() : 0;
}

}  // namespace groundlock::load
