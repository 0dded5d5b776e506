// Keeps the server's certificates as they are on disk. Tools that renew them seldom send a signal,
// so it also looks by itself every few seconds.
#pragma once

#include <memory>
#include <mutex>
#include <optional>

#include "groundlock/server/metrics/metrics.h"
#include "groundlock/server/process/file_read.h"
#include "groundlock/server/tls/certificates.h"

namespace groundlock::server {

// Only `current` is thread-safe.
class CertificateWatch {
 public:
  // `metrics` must outlive it. A read that takes over `stall_s` has failed.
  CertificateWatch(TlsFiles files, Certificates first, double stall_s, Metrics& metrics);

  // The last that were sound.
  std::shared_ptr<const Certificates> current() const;

  // Call it a few times a second. With `now`, it does not wait for its next look.
  void Poll(bool now);

 private:
  void Adopt(Certificates certificates);
  void Conclude(absl::StatusOr<Certificates> read);

  const TlsFiles files_;
  const double stall_s_;
  Metrics& metrics_;
  mutable std::mutex mutex_;
  std::shared_ptr<const Certificates> current_;
  std::optional<FileRead<Certificates>> read_;
  Clock::time_point due_;
  absl::Status last_;
};

}  // namespace groundlock::server
