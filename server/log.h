// The log, on standard error: one line for each event, whatever its text holds.
//
//   2026-03-01T12:00:00.123Z INFO serving on 127.0.0.1:50051, ...
#pragma once

#include <string>

namespace groundlock::server {

enum class Severity { kInfo, kWarning, kError };

// Thread-safe.
void Log(Severity severity, const std::string& text);

// `text` with its control characters escaped, so that it cannot end a line or drive a terminal.
std::string OneLine(const std::string& text);

}  // namespace groundlock::server
