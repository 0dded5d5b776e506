// Reads and checks the server's TLS files, so that gRPC is never given what it cannot use.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "absl/status/statusor.h"

namespace groundlock::server {

// PEM files. With none, the server speaks plain text.
struct TlsFiles {
  std::string cert;
  std::string key;
  std::string client_ca;  // when set, every client needs a certificate that it signed

  bool empty() const { return cert.empty() && key.empty() && client_ca.empty(); }
};

struct Certificates {
  // The files' text.
  std::string cert;
  std::string key;
  std::string client_ca;
  // When the first of each file's certificates expires, in seconds since 1970.
  int64_t cert_expiry = 0;
  int64_t client_ca_expiry = 0;
  std::vector<std::string> warnings;  // about certificates that are not valid, or soon will not be

  bool SameFiles(const Certificates& other) const {
    return cert == other.cert && key == other.key && client_ca == other.client_ca;
  }
};

// An error for a file that is cut or broken, a key that is not the certificate's, and a certificate
// of the server's that has expired.
absl::StatusOr<Certificates> ReadCertificates(const TlsFiles& files);

}  // namespace groundlock::server
