// Progress of the map commands, on standard error.
#pragma once

#include <chrono>
#include <string>

#include "groundlock/core/io/maps/map_reader.h"

namespace groundlock {

// Silent for work that is over in a moment. On a terminal it redraws one line; in a log it adds a
// line for each tenth.
class MapProgress {
 public:
  explicit MapProgress(std::string label);
  MapProgress(const MapProgress&) = delete;
  MapProgress& operator=(const MapProgress&) = delete;
  ~MapProgress() { Clear(); }

  // Must not outlive this object.
  Progress Callback() {
    return [this](double share) { Show(share); };
  }
  // Makes room for another message.
  void Clear();

 private:
  void Show(double share);

  std::string label_;
  bool terminal_;
  std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
  double first_seconds_ = -1;
  int shown_percent_ = -1;
};

}  // namespace groundlock
