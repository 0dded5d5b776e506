// What the SDK does on its own. tests/e2e has it talk to the real server.
#include "groundlock/client/sdk/client.h"

#include <gmock/gmock.h>

#include <future>

#include "groundlock/client/sdk/messages.h"
#include "groundlock/client/sdk/target.h"
#include "groundlock/tests/support/server_process.h"

namespace groundlock::sdk {
namespace {

using ::testing::HasSubstr;

std::string ErrorOf(const ConnectionOptions& options) {
  return Client::Connect(options).status().ToString();
}

// For each: where it connects, its name, and whether it is this machine.
std::string Spelled(const std::vector<std::string>& servers) {
  const absl::StatusOr<std::vector<Target>> targets = Targets(servers);
  if (!targets.ok()) return targets.status().ToString();
  std::string text;
  for (const auto& [uri, name, loopback] : *targets) {
    text.append(uri).append(" ").append(name).append(loopback ? " here;" : ";");
  }
  return text;
}

TEST(Targets, FollowALoneNameAndGiveEachOfSeveralItsOwn) {
  EXPECT_EQ(Spelled({"maps.example:50051"}), "dns:///maps.example:50051 maps.example:50051;");
  EXPECT_EQ(Spelled({"dns:///127.example:1"}), "dns:///127.example:1 127.example:1;");
  EXPECT_EQ(Spelled({"127.0.0.2:1", "[::1]:2"}),
            "ipv4:127.0.0.2:1 127.0.0.2:1 here;ipv6:[::1]:2 [::1]:2 here;");
}

TEST(Targets, LeaveOutANameWithNoAddress) {
  // An empty label fails without a question to any name server.
  EXPECT_EQ(Spelled({"gone..:1", "127.0.0.1:2"}), "ipv4:127.0.0.1:2 127.0.0.1:2 here;");
  EXPECT_THAT(Spelled({"gone..:1", "gone..:2"}), HasSubstr("cannot look up gone.."));
}

TEST(Connect, SaysWhatIsWrongWithItsOptions) {
  for (const char* server : {"host", ":1", "host:port", "host:70000", "::1:5", "http://host:1"}) {
    EXPECT_THAT(ErrorOf({.servers = {server}}), HasSubstr("is not HOST:PORT")) << server;
  }
  EXPECT_THAT(ErrorOf({.servers = {}}), HasSubstr("servers is empty"));
  EXPECT_THAT(ErrorOf({.map = "a\nb"}), HasSubstr(R"(map is "a\nb")"));
  EXPECT_THAT(ErrorOf({.deadline = {}}), HasSubstr("deadline is 0"));
  EXPECT_THAT(ErrorOf({.max_attempts = 6}), HasSubstr("max_attempts is 6"));
  EXPECT_THAT(ErrorOf({.tls = {{.cert_file = "a.pem"}}}), HasSubstr("certificate and its key"));
  const test::ScratchDir dir;
  EXPECT_THAT(ErrorOf({.tls = {{dir.Path("ca.pem")}}}), HasSubstr("ca.pem: No such file"));
}

TEST(Client, NamesTheServerThatItCannotReach) {
  const std::string address = "127.0.0.1:" + std::to_string(test::FreePort());
  const Client client = Client::Connect({.servers = {address}}).value();
  std::promise<absl::Status> async;
  client.LocalizeAsync(LocalizeRequest(),
                       [&](const auto& answer) { async.set_value(answer.status()); });
  for (const absl::Status& status : {client.Localize({}).status(), async.get_future().get(),
                                     client.CheckHealth(), client.Track({}).Update({}).status()}) {
    EXPECT_THAT(status.ToString(), HasSubstr("UNAVAILABLE: cannot reach " + address));
  }
  EXPECT_FALSE(client.WaitUntilServing({.deadline = std::chrono::milliseconds(100)}).ok());
}

TEST(Decode, NeverTakesAnUnknownStatusForAFix) {
  v1::TrackResponse response;
  response.mutable_localization()->set_status(static_cast<v1::FixStatus>(99));
  response.set_mode(static_cast<v1::TrackMode>(99));
  EXPECT_EQ(Decode(response).value().localization.status, FixStatus::kNoMatch);
  EXPECT_EQ(Decode(response).value().mode, TrackMode::kLost);
}

TEST(Decode, RefusesAPoseWithoutItsCovariance) {
  v1::LocalizeResponse response;
  response.mutable_localization()->mutable_estimate()->add_covariance(1);
  EXPECT_THAT(Decode(response).status().ToString(), HasSubstr("covariance count is 1"));
}

}  // namespace
}  // namespace groundlock::sdk
