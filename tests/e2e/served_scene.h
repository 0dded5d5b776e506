// What the end-to-end tests share: the scene's map as a file, clients, and requests.
#pragma once

#include <atomic>
#include <mutex>
#include <set>
#include <string>
#include <thread>

#include "groundlock/client/sdk/client.h"
#include "groundlock/tests/server/scene.h"
#include "groundlock/tests/support/server_process.h"

namespace groundlock::test {

// A GeoTIFF called road.tif, written on first use.
const std::string& SceneMapPath();

sdk::Client ClientOf(const ServerProcess& server, sdk::ConnectionOptions options = {});

sdk::LocalizeRequest RequestFor(int frame);
sdk::TrackRequest StepFor(int frame);

// Takes far longer than any test waits. The server needs a --max-work-s of kNoBudget to take it.
sdk::LocalizeRequest EndlessRequest();
constexpr char kNoBudget[] = "1000000";

// Metres from the truth; infinite for an error, or an answer without a pose.
double ErrorOf(const absl::StatusOr<sdk::Answer>& answer, int frame);

// Waits until the sum of those series has `value`.
bool MetricReaches(const ServerProcess& server, const std::string& name, double value,
                   const std::vector<std::string>& labels = {});

// Threads that call Localize one call after another, until the object goes.
class Traffic {
 public:
  explicit Traffic(const sdk::Client& client, int threads = 4);

  int calls() const { return calls_; }
  void WaitFor(int more_calls) const;
  void Stop() { threads_.clear(); }

  // Read these after Stop.
  std::multiset<std::string> errors;
  std::set<std::string> versions;

 private:
  void Record(const absl::StatusOr<sdk::Answer>& answer);

  std::mutex mutex_;
  std::atomic<int> calls_ = 0;
  std::vector<std::jthread> threads_;
};

}  // namespace groundlock::test
