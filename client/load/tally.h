// What became of the calls of one run. On a track, each frame is a call.
#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <string>

#include "absl/status/statusor.h"
#include "groundlock/client/load/histogram.h"
#include "groundlock/client/sdk/answers.h"

namespace groundlock::load {

// In seconds since the measurement began.
struct CallTimes {
  double due_s = 0;
  double sent_s = 0;
  double ended_s = 0;
};

struct Tally {
  void Add(const CallTimes& times, const absl::StatusOr<sdk::Answer>& answer,
           const std::optional<Pose>& truth);

  int64_t ok() const;
  int64_t offered() const;
  double offered_rps() const;
  // Over the time that the answers took, which is longer than the run when a backlog outlasts it.
  double ok_rps() const;
  // Of the calls offered, those that got no answer, the unsent among them.
  double failed_percent() const;

  double duration_s = 0;  // for which calls were offered
  double last_answer_s = 0;
  int64_t unsent = 0;       // due, but this client was too far behind to send them
  int64_t resumptions = 0;  // of tracks, on a new stream
  std::map<absl::StatusCode, int64_t> codes;
  std::map<absl::StatusCode, std::string> first_errors;
  std::map<FixStatus, int64_t> statuses;

  // From the time that a call was due, over answers and timeouts. Leaving out the timeouts would
  // hide a stall, and taking in the quick refusals would flatter an overload.
  Histogram latency_ms;
  Histogram refusal_ms;  // the same for all other errors
  Histogram server_ms;
  Histogram send_lag_ms;  // from due to sent
  Histogram error_m;      // of the answers that have a pose and a truth
};

}  // namespace groundlock::load
