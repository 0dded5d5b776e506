// The real groundlock-server, and other programs, as child processes of a test.
#pragma once

#include <sys/types.h>

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "groundlock/tests/support/test_data.h"

namespace groundlock::test {

// Asks every few milliseconds until `condition` holds. False when `seconds` pass first.
bool Eventually(double seconds, const std::function<bool()>& condition);

// A loopback port that was free a moment ago, for programs that cannot choose their own.
int FreePort();

// The body of http://ADDRESS/PATH, fetched with curl. Empty when that fails or takes 20 s.
std::string HttpGet(const std::string& address, const std::string& path);

// A running program. It is killed with the object, and when the test program dies.
class Process {
 public:
  // `command[0]` is looked up on the PATH. `environment` holds NAME=VALUE entries to add.
  explicit Process(const std::vector<std::string>& command,
                   const std::vector<std::string>& environment = {});
  ~Process();
  Process(const Process&) = delete;
  Process& operator=(const Process&) = delete;

  pid_t pid() const { return pid_; }
  void Signal(int signal) const;
  bool Running();
  // A number from /proc/PID/status, such as "Threads", or "VmHWM" in KiB.
  int64_t Status(const std::string& field) const;

  // The exit code, or 128 plus the signal that ended it. Kills a program that outlasts `seconds`.
  int Wait(double seconds = 120);

  // What it has written so far.
  std::string Output() const;
  std::string Log() const;  // standard error

  // Waits until the log holds `text` at least `times` times. False when the program ends, or a
  // minute passes, first.
  bool WaitForLog(const std::string& text, int times = 1);

 private:
  ScratchDir dir_;
  pid_t pid_ = -1;
  std::optional<int> exit_code_;
};

// groundlock-server. Unless `flags` say otherwise, it picks its own loopback ports and does not
// linger after SIGTERM.
class ServerProcess : public Process {
 public:
  // Returns when the server is serving. Throws, with its log, when it ends instead. For example:
  //   ServerProcess server({"--map", path, "--threads", "1"});
  // `launcher` is a command that replaces itself with the server, such as prlimit.
  explicit ServerProcess(const std::vector<std::string>& flags,
                         const std::vector<std::string>& environment = {},
                         const std::vector<std::string>& launcher = {});

  // Stops it, and fails the test unless it ends cleanly or the test has ended it.
  ~ServerProcess();

  const std::string& address() const { return address_; }  // HOST:PORT
  const std::string& metrics_address() const { return metrics_address_; }

  // Sends SIGKILL and waits.
  void Kill();
  // Sends SIGTERM and returns the exit code.
  int Stop();

  // The text of /metrics.
  std::string Metrics() const { return HttpGet(metrics_address_, "/metrics"); }
  // The sum of the series called `name` that have all of `labels`, such as `grpc_code="OK"`. With
  // no such series it fails the test, and is NaN.
  double Metric(const std::string& name, const std::vector<std::string>& labels = {}) const;

 private:
  std::string address_;
  std::string metrics_address_;
  bool ended_by_test_ = false;
};

}  // namespace groundlock::test
