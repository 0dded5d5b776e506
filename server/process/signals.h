// SIGHUP, SIGINT and SIGTERM, as flags for the main thread to act on.
//
// They have handlers instead of being blocked, because a library such as OpenBLAS starts threads
// before main does, and a signal that came to one of those would end the process.
#pragma once

namespace groundlock::server {

// For the life of the process. Threads that are started afterwards are never interrupted.
void CatchSignals();

// Waits a moment for one. False once the server is to stop.
bool PollSignals();

// However many SIGHUPs came, they ask for one reload.
bool TakeReloadSignal();

}  // namespace groundlock::server
