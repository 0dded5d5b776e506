#include "groundlock/tests/support/server_process.h"

#include <arpa/inet.h>
#include <fcntl.h>
#include <sys/prctl.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <chrono>
#include <cmath>
#include <csignal>
#include <fstream>
#include <sstream>
#include <stdexcept>
#include <thread>

namespace groundlock::test {
namespace {

std::string ReadFile(const std::string& path) {
  std::ostringstream text;
  text << std::ifstream(path).rdbuf();
  return text.str();
}

int Count(const std::string& text, const std::string& part) {
  int count = 0;
  for (size_t at = text.find(part); at != std::string::npos; at = text.find(part, at + 1)) ++count;
  return count;
}

// The word that follows `marker` in `text`.
std::string WordAfter(const std::string& text, const std::string& marker) {
  const size_t begin = text.find(marker) + marker.size();
  return text.substr(begin, text.find_first_of(" /,\n", begin) - begin);
}

std::vector<std::string> ServerCommand(std::vector<std::string> command,
                                       const std::vector<std::string>& flags) {
  command.push_back(ProgramPath("groundlock-server"));
  command.insert(command.end(), flags.begin(), flags.end());
  for (const auto& [flag, value] : {std::pair{"--listen", "127.0.0.1:0"},
                                    {"--metrics-listen", "127.0.0.1:0"},
                                    {"--drain-s", "0"}}) {
    if (std::ranges::count(flags, flag) == 0) command.insert(command.end(), {flag, value});
  }
  return command;
}

}  // namespace

bool Eventually(double seconds, const std::function<bool()>& condition) {
  const auto end = std::chrono::steady_clock::now() + std::chrono::duration<double>(seconds);
  while (!condition()) {
    if (std::chrono::steady_clock::now() > end) return false;
    std::this_thread::sleep_for(std::chrono::milliseconds(5));
  }
  return true;
}

int FreePort() {
  const int socket_fd = socket(AF_INET, SOCK_STREAM, 0);
  sockaddr_in address{.sin_family = AF_INET, .sin_addr = {htonl(INADDR_LOOPBACK)}};
  socklen_t size = sizeof(address);
  auto* generic = reinterpret_cast<sockaddr*>(&address);
  const bool found =
      bind(socket_fd, generic, size) == 0 && getsockname(socket_fd, generic, &size) == 0;
  close(socket_fd);
  if (!found) throw std::runtime_error("no free port");
  return ntohs(address.sin_port);
}

std::string HttpGet(const std::string& address, const std::string& path) {
  Process curl({"curl", "--silent", "--fail", "--max-time", "20", "--noproxy", "*",
                "http://" + address + path});
  return curl.Wait() == 0 ? curl.Output() : "";
}

Process::Process(const std::vector<std::string>& command,
                 const std::vector<std::string>& environment) {
  // The child of a threaded program must not allocate, so everything is laid out before the fork.
  std::vector<std::string> words = {"/usr/bin/env"};
  words.insert(words.end(), environment.begin(), environment.end());
  words.insert(words.end(), command.begin(), command.end());
  std::vector<char*> argv(words.size() + 1, nullptr);
  std::ranges::transform(words, argv.begin(), [](std::string& word) { return word.data(); });
  const int output = open(dir_.Path("output").c_str(), O_WRONLY | O_CREAT | O_CLOEXEC, 0600);
  const int log = open(dir_.Path("log").c_str(), O_WRONLY | O_CREAT | O_CLOEXEC, 0600);

  pid_ = fork();
  if (pid_ == 0) {
    prctl(PR_SET_PDEATHSIG, SIGKILL);
    dup2(output, STDOUT_FILENO);
    dup2(log, STDERR_FILENO);
    execv(argv[0], argv.data());
    _exit(127);
  }
  close(output);
  close(log);
  if (pid_ < 0) throw std::runtime_error("cannot start " + command[0]);
}

Process::~Process() { Wait(0); }

void Process::Signal(int signal) const {
  if (!exit_code_) kill(pid_, signal);
}

bool Process::Running() {
  int status = 0;
  if (!exit_code_ && waitpid(pid_, &status, WNOHANG) == pid_) {
    exit_code_ = WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status);
  }
  return !exit_code_;
}

int64_t Process::Status(const std::string& field) const {
  const std::string status = ReadFile("/proc/" + std::to_string(pid_) + "/status");
  return std::stoll(status.substr(status.find("\n" + field + ":")).substr(field.size() + 2));
}

int Process::Wait(double seconds) {
  const auto ended = [this] { return !Running(); };
  if (!Eventually(seconds, ended)) {
    Signal(SIGKILL);
    Eventually(60, ended);
  }
  return exit_code_.value_or(-1);
}

std::string Process::Output() const { return ReadFile(dir_.Path("output")); }

std::string Process::Log() const { return ReadFile(dir_.Path("log")); }

bool Process::WaitForLog(const std::string& text, int times) {
  const auto logged = [&] { return Count(Log(), text) >= times; };
  Eventually(60, [&] { return logged() || !Running(); });
  return logged();
}

ServerProcess::ServerProcess(const std::vector<std::string>& flags,
                             const std::vector<std::string>& environment,
                             const std::vector<std::string>& launcher)
    : Process(ServerCommand(launcher, flags), environment) {
  if (!WaitForLog("serving on ")) throw std::runtime_error("the server did not start:\n" + Log());
  address_ = WordAfter(Log(), "serving on ");
  metrics_address_ = WordAfter(Log(), "metrics on http://");
}

ServerProcess::~ServerProcess() {
  if (!ended_by_test_) {
    EXPECT_EQ(Stop(), 0) << Log();
  }
}

void ServerProcess::Kill() {
  ended_by_test_ = true;
  Wait(0);
}

int ServerProcess::Stop() {
  ended_by_test_ = true;
  Signal(SIGTERM);
  return Wait();
}

double ServerProcess::Metric(const std::string& name,
                             const std::vector<std::string>& labels) const {
  std::optional<double> sum;
  std::istringstream lines(Metrics());
  for (std::string line; std::getline(lines, line);) {
    const auto has = [&](const std::string& label) { return Count(line, label) > 0; };
    if (line.substr(0, line.find_first_of("{ ")) == name && std::ranges::all_of(labels, has)) {
      sum = sum.value_or(0) + std::stod(line.substr(line.rfind(' ')));
    }
  }
  EXPECT_TRUE(sum) << "no series " << name << " " << testing::PrintToString(labels);
  return sum.value_or(NAN);
}

}  // namespace groundlock::test
