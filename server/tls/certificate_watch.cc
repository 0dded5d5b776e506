#include "groundlock/server/tls/certificate_watch.h"

#include "absl/strings/str_cat.h"
#include "groundlock/server/log.h"

namespace groundlock::server {
namespace {

constexpr double kLookInterval = 5;  // seconds

}  // namespace

CertificateWatch::CertificateWatch(TlsFiles files, Certificates first, double stall_s,
                                   Metrics& metrics)
    : files_(std::move(files)), stall_s_(stall_s), metrics_(metrics), due_(FromNow(kLookInterval)) {
  Adopt(std::move(first));
  metrics_.CertificatesReloaded(/*ok=*/true);
}

std::shared_ptr<const Certificates> CertificateWatch::current() const {
  const std::lock_guard lock(mutex_);
  return current_;
}

void CertificateWatch::Poll(bool now) {
  if (now) due_ = Clock::now();
  if (read_ && read_->done()) {
    Conclude(read_->Take());
  } else if (read_ && read_->seconds_without_progress() > stall_s_) {
    Conclude(absl::DeadlineExceededError("reading the files hangs"));
  }
  if (read_ || Clock::now() < due_) return;
  due_ = FromNow(kLookInterval);
  read_.emplace([files = files_](const auto& /*progress*/) { return ReadCertificates(files); });
}

void CertificateWatch::Conclude(absl::StatusOr<Certificates> read) {
  read_.reset();
  metrics_.CertificatesReloaded(read.ok());
  if (std::exchange(last_, read.status()) != read.status() && !read.ok()) {
    Log(Severity::kError,
        absl::StrCat("TLS: reload failed, the old certificates stay: ", read.status().message()));
  }
  if (!read.ok() || read->SameFiles(*current())) return;
  Adopt(*std::move(read));
  Log(Severity::kInfo, "TLS: new connections get the new certificates");
}

void CertificateWatch::Adopt(Certificates certificates) {
  for (const std::string& warning : certificates.warnings) Log(Severity::kWarning, warning);
  metrics_.CertificateExpires("cert", certificates.cert_expiry);
  if (!certificates.client_ca.empty()) {
    metrics_.CertificateExpires("client_ca", certificates.client_ca_expiry);
  }
  const std::lock_guard lock(mutex_);
  current_ = std::make_shared<const Certificates>(std::move(certificates));
}

}  // namespace groundlock::server
