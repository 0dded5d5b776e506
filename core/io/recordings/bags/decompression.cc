#include "groundlock/core/io/recordings/bags/decompression.h"

#include <bzlib.h>
#include <lz4frame.h>
#include <zstd.h>

#include <array>
#include <span>
#include <utility>

#include "absl/strings/match.h"

namespace groundlock {
namespace {

// What one call to a library did.
struct Step {
  size_t read = 0;
  size_t written = 0;
  bool stopped = false;  // by damage, or by the end of a format that has only one frame
};

class Decompressor : public ByteStream {
 public:
  explicit Decompressor(std::unique_ptr<ByteStream> packed) : packed_(std::move(packed)) {}
  Decompressor(const Decompressor&) = delete;
  Decompressor& operator=(const Decompressor&) = delete;

 private:
  virtual Step Unpack(std::span<char> in, std::span<char> out) = 0;

  absl::string_view Fetch() override {
    while (!stopped_) {
      if (unread_.empty()) unread_ = {in_.data(), packed_->ReadUpTo(in_.data(), in_.size())};
      const Step step = Unpack(unread_, out_);
      unread_ = unread_.subspan(step.read);
      stopped_ = step.stopped || step.read + step.written == 0;
      if (step.written > 0) return {out_.data(), step.written};
    }
    return {};
  }

  std::unique_ptr<ByteStream> packed_;
  std::array<char, 1 << 16> in_;
  std::array<char, 1 << 17> out_;
  std::span<char> unread_;
  bool stopped_ = false;
};

class Zstd : public Decompressor {
 public:
  using Decompressor::Decompressor;
  ~Zstd() override { ZSTD_freeDCtx(context_); }

 private:
  Step Unpack(std::span<char> in, std::span<char> out) override {
    ZSTD_inBuffer from = {in.data(), in.size(), 0};
    ZSTD_outBuffer to = {out.data(), out.size(), 0};
    const bool failed = ZSTD_isError(ZSTD_decompressStream(context_, &to, &from)) != 0;
    return {from.pos, to.pos, failed};
  }

  ZSTD_DCtx* context_ = ZSTD_createDCtx();
};

class Lz4 : public Decompressor {
 public:
  explicit Lz4(std::unique_ptr<ByteStream> packed) : Decompressor(std::move(packed)) {
    LZ4F_createDecompressionContext(&context_, LZ4F_VERSION);
  }
  ~Lz4() override { LZ4F_freeDecompressionContext(context_); }

 private:
  Step Unpack(std::span<char> in, std::span<char> out) override {
    Step step = {in.size(), out.size()};
    const size_t result =
        LZ4F_decompress(context_, out.data(), &step.written, in.data(), &step.read, nullptr);
    return LZ4F_isError(result) != 0 ? Step{.stopped = true} : step;
  }

  LZ4F_dctx* context_ = nullptr;
};

class Bzip2 : public Decompressor {
 public:
  explicit Bzip2(std::unique_ptr<ByteStream> packed) : Decompressor(std::move(packed)) {
    BZ2_bzDecompressInit(&stream_, /*verbosity=*/0, /*small=*/0);
  }
  ~Bzip2() override { BZ2_bzDecompressEnd(&stream_); }

 private:
  Step Unpack(std::span<char> in, std::span<char> out) override {
    stream_.next_in = in.data();
    stream_.avail_in = in.size();
    stream_.next_out = out.data();
    stream_.avail_out = out.size();
    const int result = BZ2_bzDecompress(&stream_);
    return {in.size() - stream_.avail_in, result < 0 ? 0 : out.size() - stream_.avail_out,
            result != BZ_OK};
  }

  bz_stream stream_ = {};
};

}  // namespace

std::unique_ptr<ByteStream> Decompress(const std::string& compression,
                                       std::unique_ptr<ByteStream> packed) {
  if (compression.empty() || compression == "none") return packed;
  if (compression == "zstd") return std::make_unique<Zstd>(std::move(packed));
  if (compression == "lz4") return std::make_unique<Lz4>(std::move(packed));
  if (compression == "bz2") return std::make_unique<Bzip2>(std::move(packed));
  return nullptr;
}

std::string CompressionOf(absl::string_view bytes) {
  if (absl::StartsWith(bytes, "\x28\xB5\x2F\xFD")) return "zstd";
  return absl::StartsWith(bytes, "\x04\x22\x4D\x18") ? "lz4" : "";
}

}  // namespace groundlock
