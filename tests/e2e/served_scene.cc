#include "groundlock/tests/e2e/served_scene.h"

#include <limits>

#include "groundlock/core/io/maps/map_writer.h"

namespace groundlock::test {

const std::string& SceneMapPath() {
  static const ScratchDir dir;
  static const std::string path = [] {
    EXPECT_EQ(SaveMap(Scene::Get().Map(), dir.Path("road.tif")), absl::OkStatus());
    return dir.Path("road.tif");
  }();
  return path;
}

sdk::Client ClientOf(const ServerProcess& server, sdk::ConnectionOptions options) {
  options.servers = {server.address()};
  return sdk::Client::Connect(options).value();
}

sdk::LocalizeRequest RequestFor(int frame) {
  return {.views = {Scene::Get().views[frame]}, .prior = Scene::Get().steps[frame].prior};
}

sdk::TrackRequest StepFor(int frame) {
  return {.odometry = {Scene::Get().steps[frame].odometry}, .views = {Scene::Get().views[frame]}};
}

sdk::LocalizeRequest EndlessRequest() {
  return {.views = {Scene::Get().views[0]},
          .prior = sdk::WholeMap(),
          .options = {.score = {.method = Method::kEnmi2d}, .exhaustive = true}};
}

double ErrorOf(const absl::StatusOr<sdk::Answer>& answer, int frame) {
  EXPECT_EQ(answer.status(), absl::OkStatus());
  if (!answer.ok() || !answer->localization.estimate) {
    return std::numeric_limits<double>::infinity();
  }
  return Distance(answer->localization.estimate->pose, Scene::Get().steps[frame].shot.pose);
}

bool MetricReaches(const ServerProcess& server, const std::string& name, double value,
                   const std::vector<std::string>& labels) {
  double now = 0;
  Eventually(60, [&] {
    now = server.Metric(name, labels);
    return now == value || std::isnan(now);
  });
  return now == value;
}

Traffic::Traffic(const sdk::Client& client, int threads) {
  for (int i = 0; i < threads; ++i) {
    threads_.emplace_back([this, client, request = RequestFor(i)](const std::stop_token& stop) {
      while (!stop.stop_requested()) Record(client.Localize(request));
    });
  }
}

void Traffic::WaitFor(int more_calls) const {
  const int target = calls_ + more_calls;
  EXPECT_TRUE(Eventually(60, [&] { return calls_ >= target; }));
}

void Traffic::Record(const absl::StatusOr<sdk::Answer>& answer) {
  const std::lock_guard lock(mutex_);
  if (answer.ok()) {
    versions.insert(answer->map.version);
  } else {
    errors.insert(answer.status().ToString());
  }
  ++calls_;
}

}  // namespace groundlock::test
