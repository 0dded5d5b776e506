#include "groundlock/server/tls/certificates.h"

#include <openssl/err.h>
#include <openssl/pem.h>
#include <openssl/ssl.h>

#include <algorithm>
#include <memory>

#include "absl/strings/str_cat.h"
#include "absl/time/clock.h"
#include "groundlock/core/validation/field_checks.h"
#include "groundlock/proto/transport.h"

namespace groundlock::server {
namespace {

constexpr absl::Duration kWarningTime = absl::Hours(14 * 24);

template <typename T, auto kFree>
using Owned = std::unique_ptr<T, std::integral_constant<decltype(kFree), kFree>>;
using Chain = std::vector<Owned<X509, X509_free>>;

// Without one, OpenSSL would ask on the terminal.
char no_passphrase[] = "";

Owned<BIO, BIO_free> Stream(const std::string& text) {
  return Owned<BIO, BIO_free>(BIO_new_mem_buf(text.data(), static_cast<int>(text.size())));
}

absl::Status Unusable(const std::string& path, const char* what) {
  const char* reason = ERR_reason_error_string(ERR_peek_last_error());
  ERR_clear_error();
  return absl::InvalidArgumentError(
      absl::StrCat(path, ": ", what, " (", reason != nullptr ? reason : "no reason given", ")"));
}

absl::Status ReadText(const std::string& path, std::string& text) {
  absl::StatusOr<std::string> read = ReadPemFile(path);
  if (!read.ok()) return read.status();
  text = *std::move(read);
  return absl::OkStatus();
}

absl::Status ReadChain(const std::string& path, std::string& text, Chain& chain) {
  GROUNDLOCK_RETURN_IF_ERROR(ReadText(path, text));
  const auto stream = Stream(text);
  while (X509* next = PEM_read_bio_X509_AUX(stream.get(), nullptr, nullptr, no_passphrase)) {
    chain.emplace_back(next);
  }
  if (chain.empty() || ERR_GET_REASON(ERR_peek_last_error()) != PEM_R_NO_START_LINE) {
    return Unusable(path, "cannot read its certificates");
  }
  ERR_clear_error();
  return absl::OkStatus();
}

absl::Status CheckKey(const TlsFiles& files, const std::string& text, X509& certificate) {
  const Owned<EVP_PKEY, EVP_PKEY_free> key(
      PEM_read_bio_PrivateKey(Stream(text).get(), nullptr, nullptr, no_passphrase));
  if (!key) return Unusable(files.key, "cannot read a private key without a passphrase");
  if (X509_check_private_key(&certificate, key.get()) != 1) {
    return Unusable(files.key, "--tls-key is not the key of --tls-cert");
  }
  return absl::OkStatus();
}

// OpenSSL refuses weak keys and digests.
absl::Status CheckStrength(const std::string& path, const Chain& chain) {
  const Owned<SSL_CTX, SSL_CTX_free> context(SSL_CTX_new(TLS_server_method()));
  bool usable = context && SSL_CTX_use_certificate(context.get(), chain.front().get()) == 1;
  for (size_t i = 1; usable && i < chain.size(); ++i) {
    usable = SSL_CTX_add1_chain_cert(context.get(), chain[i].get()) == 1;
  }
  return usable ? absl::OkStatus() : Unusable(path, "cannot serve with it");
}

absl::Time TimeOf(const ASN1_TIME* time) {
  tm fields{};
  ASN1_TIME_to_tm(time, &fields);
  return absl::FromTM(fields, absl::UTCTimeZone());
}

std::string Date(absl::Time time) {
  return absl::FormatTime("%Y-%m-%dT%H:%M:%SZ", time, absl::UTCTimeZone());
}

// Returns the first expiry.
int64_t CheckDates(const std::string& path, const Chain& chain,
                   std::vector<std::string>& warnings) {
  absl::Time from = absl::InfinitePast();
  absl::Time until = absl::InfiniteFuture();
  for (const auto& certificate : chain) {
    from = std::max(from, TimeOf(X509_get0_notBefore(certificate.get())));
    until = std::min(until, TimeOf(X509_get0_notAfter(certificate.get())));
  }
  const absl::Time now = absl::Now();
  if (now < from) warnings.push_back(path + ": a certificate is not valid until " + Date(from));
  if (now + kWarningTime > until) {
    warnings.push_back(absl::StrCat(path, ": a certificate ", now > until ? "expired" : "expires",
                                    " at ", Date(until)));
  }
  return absl::ToUnixSeconds(until);
}

}  // namespace

absl::StatusOr<Certificates> ReadCertificates(const TlsFiles& files) {
  if (files.cert.empty() || files.key.empty()) {
    return absl::InvalidArgumentError("TLS needs both --tls-cert and --tls-key");
  }
  Certificates read;
  Chain chain;
  GROUNDLOCK_RETURN_IF_ERROR(ReadChain(files.cert, read.cert, chain));
  GROUNDLOCK_RETURN_IF_ERROR(ReadText(files.key, read.key));
  GROUNDLOCK_RETURN_IF_ERROR(CheckKey(files, read.key, *chain.front()));
  GROUNDLOCK_RETURN_IF_ERROR(CheckStrength(files.cert, chain));
  if (const absl::Time end = TimeOf(X509_get0_notAfter(chain.front().get())); end < absl::Now()) {
    return absl::InvalidArgumentError(files.cert + ": the certificate expired at " + Date(end));
  }
  read.cert_expiry = CheckDates(files.cert, chain, read.warnings);
  if (files.client_ca.empty()) return read;

  Chain authorities;
  GROUNDLOCK_RETURN_IF_ERROR(ReadChain(files.client_ca, read.client_ca, authorities));
  read.client_ca_expiry = CheckDates(files.client_ca, authorities, read.warnings);
  return read;
}

}  // namespace groundlock::server
