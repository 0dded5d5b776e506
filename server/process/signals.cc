#include "groundlock/server/process/signals.h"

#include <pthread.h>

#include <atomic>
#include <csignal>

namespace groundlock::server {
namespace {

constexpr int kSignals[] = {SIGHUP, SIGINT, SIGTERM};

std::atomic<bool> reload_wanted = false;
std::atomic<bool> stop_wanted = false;

void Note(int signal) { (signal == SIGHUP ? reload_wanted : stop_wanted) = true; }

sigset_t SignalSet() {
  sigset_t set;
  sigemptyset(&set);
  for (const int signal : kSignals) sigaddset(&set, signal);
  return set;
}

}  // namespace

void CatchSignals() {
  struct sigaction action {};
  action.sa_handler = Note;
  action.sa_flags = SA_RESTART;
  for (const int signal : kSignals) sigaction(signal, &action, nullptr);
  const sigset_t set = SignalSet();
  pthread_sigmask(SIG_BLOCK, &set, nullptr);
  std::signal(SIGPIPE, SIG_IGN);
}

bool PollSignals() {
  constexpr timespec kMoment = {.tv_nsec = 20'000'000};
  const sigset_t set = SignalSet();
  if (const int signal = sigtimedwait(&set, nullptr, &kMoment); signal > 0) Note(signal);
  return !stop_wanted;
}

bool TakeReloadSignal() { return reload_wanted.exchange(false); }

}  // namespace groundlock::server
