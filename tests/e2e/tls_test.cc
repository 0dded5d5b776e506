// The real server with TLS: whom it admits, and what becomes of its certificates over time.
#include <gmock/gmock.h>

#include <csignal>
#include <ctime>
#include <filesystem>

#include "groundlock/tests/e2e/served_scene.h"

namespace groundlock::test {
namespace {

using ::testing::HasSubstr;

// "fleet" signs "server" and "vehicle"; "stranger" signs itself.
class Tls : public testing::Test {
 protected:
  Tls() {
    Issue("fleet", "");
    Issue("stranger", "");
    Issue("server", "fleet");
    Issue("vehicle", "fleet");
  }

  std::string Cert(const std::string& name) const { return dir_.Path(name + ".pem"); }
  std::string Key(const std::string& name) const { return dir_.Path(name + ".key"); }

  static absl::Status Try(const ServerProcess& server, const std::optional<sdk::TlsOptions>& tls) {
    return ClientOf(server, {.tls = tls}).Localize(RequestFor(0)).status();
  }

  // Serves with that certificate, which may be issued again.
  std::vector<std::string> ServingAs(const std::string& name) const {
    return {"--map", SceneMapPath(), "--tls-cert", Cert(name), "--tls-key", Key(name)};
  }

  void Expire(const std::string& name) const {
    Process openssl({"openssl", "x509", "-in", Cert(name), "-key", Key(name), "-days", "-1", "-out",
                     Cert(name)});
    EXPECT_EQ(openssl.Wait(), 0) << openssl.Log();
  }

  void Issue(const std::string& name, const std::string& issuer,
             const std::string& host = "IP:127.0.0.1", int days = 30) const {
    std::vector<std::string> command = {"openssl", "req", "-x509", "-nodes", "-newkey", "ec"};
    command.insert(command.end(), {"-pkeyopt", "ec_paramgen_curve:P-256", "-subj", "/CN=" + name});
    command.insert(command.end(), {"-addext", "subjectAltName=" + host + ",DNS:" + name});
    command.insert(command.end(),
                   {"-keyout", Key(name), "-out", Cert(name), "-days", std::to_string(days)});
    if (!issuer.empty())
      command.insert(command.end(), {"-CA", Cert(issuer), "-CAkey", Key(issuer)});
    Process openssl(command);
    EXPECT_EQ(openssl.Wait(), 0) << openssl.Log();
  }

 private:
  ScratchDir dir_;
};

TEST_F(Tls, ServesOnlyClientsThatTrustTheServer) {
  const ServerProcess server(ServingAs("server"));
  EXPECT_EQ(Try(server, {{Cert("fleet")}}), absl::OkStatus());
  EXPECT_EQ(Try(server, {{.ca_file = Cert("fleet"), .server_name = "server"}}), absl::OkStatus());
  EXPECT_TRUE(absl::IsUnavailable(Try(server, {{.ca_file = Cert("fleet"), .server_name = "x"}})));
  EXPECT_TRUE(absl::IsUnavailable(Try(server, {{Cert("stranger")}})));
  EXPECT_THAT(Try(server, std::nullopt).ToString(), HasSubstr("without TLS"));
}

TEST_F(Tls, WhenMutualRefusesAClientWithNoCertificateOrAForeignOne) {
  const ServerProcess server({"--map", SceneMapPath(), "--tls-cert", Cert("server"), "--tls-key",
                              Key("server"), "--tls-client-ca", Cert("fleet")});
  EXPECT_TRUE(absl::IsUnavailable(Try(server, {{Cert("fleet")}})));
  EXPECT_TRUE(
      absl::IsUnavailable(Try(server, {{Cert("fleet"), Cert("stranger"), Key("stranger")}})));
  EXPECT_EQ(server.Metric("grpc_server_started_total"), 0);
  EXPECT_EQ(Try(server, {{Cert("fleet"), Cert("vehicle"), Key("vehicle")}}), absl::OkStatus());
}

// The exit code and the log of a server that must not start.
std::string FailureOf(std::vector<std::string> flags, const std::vector<std::string>& variables) {
  flags.insert(flags.begin(), {ProgramPath("groundlock-server"), "--listen", "127.0.0.1:0",
                               "--metrics-listen", "127.0.0.1:0"});
  Process server(flags, variables);
  const int code = server.Wait(20);
  return std::to_string(code) + " " + server.Log();
}

TEST_F(Tls, DoesNotTakeAnEmptyValueForNone) {
  std::vector<std::string> flags = ServingAs("server");
  EXPECT_THAT(FailureOf(flags, {"GROUNDLOCK_SERVER_TLS_CLIENT_CA="}),
              HasSubstr("2 --tls-client-ca or GROUNDLOCK_SERVER_TLS_CLIENT_CA is empty"));
  flags.insert(flags.end(), {"--tls-client-ca", ""});
  EXPECT_THAT(FailureOf(flags, {}), HasSubstr("2 --tls-client-ca"));
  EXPECT_THAT(FailureOf({"--map", SceneMapPath(), "--tls-cert", "", "--tls-key", ""}, {}),
              HasSubstr("2 --tls-cert"));
  EXPECT_EQ(Process({ProgramPath("groundlock"), "health", "--tls-ca", "", "--server",
                     "127.0.0.1:" + std::to_string(FreePort())})
                .Wait(),
            2);
  Process client(
      {ProgramPath("groundlock"), "health", "--server", "127.0.0.1:" + std::to_string(FreePort())},
      {"GROUNDLOCK_TLS_CA="});
  EXPECT_EQ(client.Wait(), 2);
  EXPECT_THAT(client.Log(), HasSubstr("GROUNDLOCK_TLS_CA is empty"));
}

TEST_F(Tls, RefusesAnExpiredCertificateAndWarnsOfAnExpiredAuthority) {
  Expire("stranger");
  EXPECT_THAT(FailureOf(ServingAs("stranger"), {}), HasSubstr("the certificate expired at"));
  const ServerProcess server(ServingAs("server"),
                             {"GROUNDLOCK_SERVER_TLS_CLIENT_CA=" + Cert("stranger")});
  EXPECT_THAT(server.Log(), HasSubstr("WARNING " + Cert("stranger") + ": a certificate expired"));
  EXPECT_LT(server.Metric("groundlock_tls_expiry_timestamp_seconds", {"client_ca"}),
            std::time(nullptr));
}

TEST_F(Tls, TakesNewCertificatesWithoutARestartAndKeepsTheOldOnesOverBrokenFiles) {
  ServerProcess server(ServingAs("server"));
  const auto days_left = [&] {
    return (server.Metric("groundlock_tls_expiry_timestamp_seconds") - std::time(nullptr)) / 86'400;
  };
  EXPECT_NEAR(days_left(), 30, 0.1);
  const sdk::Client connected = ClientOf(server, {.max_attempts = 1, .tls = {{Cert("fleet")}}});
  ASSERT_TRUE(connected.ListMaps().ok());

  // Halfway through a renewal.
  std::filesystem::copy(Key("vehicle"), Key("server"),
                        std::filesystem::copy_options::overwrite_existing);
  server.Signal(SIGHUP);
  ASSERT_TRUE(server.WaitForLog("--tls-key is not the key of --tls-cert"));
  EXPECT_EQ(server.Metric("groundlock_tls_last_reload_failed"), 1);
  EXPECT_EQ(Try(server, {{Cert("fleet")}}), absl::OkStatus());

  // No signal this time.
  Issue("server", "stranger", "IP:127.0.0.1", /*days=*/90);
  ASSERT_TRUE(server.WaitForLog("new connections get the new certificates"));
  EXPECT_EQ(Try(server, {{Cert("stranger")}}), absl::OkStatus());
  EXPECT_TRUE(absl::IsUnavailable(Try(server, {{Cert("fleet")}})));
  EXPECT_TRUE(connected.ListMaps().ok());
  EXPECT_NEAR(days_left(), 90, 0.1);
  EXPECT_EQ(server.Metric("groundlock_tls_last_reload_failed"), 0);
}

TEST_F(Tls, ChecksEachReplicaAgainstItsOwnName) {
  Issue("named", "fleet", "DNS:localhost");
  const ServerProcess by_address(ServingAs("server"));
  const ServerProcess by_name(ServingAs("named"));
  const std::string name = "localhost" + by_name.address().substr(by_name.address().rfind(':'));
  const sdk::Client client =
      sdk::Client::Connect({.servers = {by_address.address(), name}, .tls = {{Cert("fleet")}}})
          .value();
  EXPECT_TRUE(Eventually(20, [&] {
    return client.ListMaps().ok() && by_address.Metric("grpc_server_started_total") > 0 &&
           by_name.Metric("grpc_server_started_total") > 0;
  }));
}

}  // namespace
}  // namespace groundlock::test
