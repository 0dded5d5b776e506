#include "groundlock/proto/compact_tiles.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <span>
#include <utility>

#include "groundlock/core/validation/field_checks.h"
#include "groundlock/proto/request_conversion.h"

namespace groundlock {
namespace {

constexpr size_t kBlock = 32;
constexpr int kRiceBits = 5;
constexpr int kMaxRice = 18;  // a + b - c is within twice kMaxWhite of any code
constexpr int kMaxWhite = 65'535;

// Steps of four grey levels fit even tiles of pure noise into the size.
constexpr int kLeastWhite = 63;
constexpr double kLargestDefaultGrid = 250 * 100;

class BitWriter {
 public:
  // At most 32 bits.
  void Put(uint32_t value, int bits) {
    pending_ |= uint64_t{value} << count_;
    for (count_ += bits; count_ >= 8; count_ -= 8, pending_ >>= 8) {
      bytes_.push_back(static_cast<char>(pending_));
    }
  }

  void PutRice(uint32_t value, int k) {
    uint32_t zeros = value >> k;
    for (; zeros > 8; zeros -= 8) Put(0, 8);
    Put(((value & ((1U << k) - 1)) << 1 | 1) << zeros, zeros + 1 + k);
  }

  std::string Finish() && {
    Put(0, 7);
    return std::move(bytes_);
  }

 private:
  std::string bytes_;
  uint64_t pending_ = 0;
  int count_ = 0;
};

// Past the end it gives zeros, and is no longer ok.
class BitReader {
 public:
  explicit BitReader(std::string_view bytes) : bytes_(bytes) {}

  uint32_t Get(int bits) {
    if (count_ < bits) Refill();
    ok_ = ok_ && count_ >= bits;
    if (!ok_) return 0;
    const uint32_t value = pending_ & ((1U << bits) - 1);
    pending_ >>= bits;
    count_ -= bits;
    return value;
  }

  int64_t GetRice(int k) {
    int64_t zeros = 0;
    while (pending_ == 0) {
      zeros += std::exchange(count_, 0);
      Refill();
      if (count_ == 0) return Get(1);
    }
    const int run = std::countr_zero(pending_);
    pending_ >>= run + 1;
    count_ -= run + 1;
    return (zeros + run) << k | Get(k);
  }

  bool ok() const { return ok_; }
  bool AtEnd() const { return bytes_.empty() && count_ < 8; }

 private:
  void Refill() {
    for (; count_ <= 48 && !bytes_.empty(); count_ += 8, bytes_.remove_prefix(1)) {
      pending_ |= uint64_t{static_cast<uint8_t>(bytes_.front())} << count_;
    }
  }

  std::string_view bytes_;
  uint64_t pending_ = 0;
  int count_ = 0;
  bool ok_ = true;
};

// The codes so far, which predict the next.
class Predictor {
 public:
  explicit Predictor(const TileGrid& grid)
      : cols_(grid.cols), codes_(cols_ + 1 + grid.size()), next_(cols_ + 1) {}

  // The mean suits near tiles, whose grain is independent, and the plane suits far ones, which
  // share their pixels.
  int Predict(bool planar) const {
    const int a = codes_[next_ - 1];
    const int b = codes_[next_ - cols_];
    return planar ? a + b - codes_[next_ - cols_ - 1] : (a + b) / 2;
  }

  void Add(int code) { codes_[next_++] = code; }
  void LeaveOut() { Add(codes_[next_ - 1]); }

 private:
  int cols_;
  std::vector<int> codes_;
  int next_;
};

uint32_t Fold(int difference) { return difference >= 0 ? 2 * difference : -2 * difference - 1; }
int64_t Unfold(int64_t folded) { return folded % 2 == 0 ? folded / 2 : -(folded + 1) / 2; }

struct RiceChoice {
  int k = 0;
  int64_t bits = 0;
};

// The best k is about the logarithm of the mean.
RiceChoice ChooseRice(std::span<const uint32_t> block) {
  const auto with = [block](int k) {
    RiceChoice choice{k};
    for (const uint32_t value : block) choice.bits += (value >> k) + 1 + k;
    return choice;
  };
  const uint32_t mean = with(0).bits / block.size() - 1;
  const int k = std::max<int>(std::bit_width(mean), 2) - 1;
  return std::ranges::min(with(k), with(k - 1), {}, &RiceChoice::bits);
}

std::string EncodeValues(const Tiles& tiles, int white) {
  Predictor predictor(tiles.grid);
  std::vector<uint32_t> by_mean;
  std::vector<uint32_t> by_plane;
  by_mean.reserve(tiles.values.size());
  by_plane.reserve(tiles.values.size());
  const double halves_per_level = 2 * white / 255.0;
  for (int i = 0; i < tiles.grid.size(); ++i) {
    if (!tiles.IsValid(i)) {
      predictor.LeaveOut();
      continue;
    }
    const int code = (static_cast<int>(tiles.values[i] * halves_per_level) + 1) / 2;
    by_mean.push_back(Fold(code - predictor.Predict(false)));
    by_plane.push_back(Fold(code - predictor.Predict(true)));
    predictor.Add(code);
  }

  BitWriter bits;
  for (size_t first = 0; first < by_mean.size(); first += kBlock) {
    const size_t count = std::min(kBlock, by_mean.size() - first);
    const std::span<const uint32_t> blocks[] = {{&by_mean[first], count},
                                                {&by_plane[first], count}};
    const RiceChoice choices[] = {ChooseRice(blocks[0]), ChooseRice(blocks[1])};
    const int planar = choices[1].bits < choices[0].bits ? 1 : 0;
    bits.Put(planar, 1);
    bits.Put(choices[planar].k, kRiceBits);
    for (const uint32_t value : blocks[planar]) bits.PutRice(value, choices[planar].k);
  }
  return std::move(bits).Finish();
}

// Returns the count of valid tiles.
int WriteRuns(const Tiles& tiles, v1::CompactTiles& compact) {
  int valid = 0;
  for (int i = 0, begin = 0; i < tiles.grid.size(); ++i) {
    if (tiles.IsValid(i) != (compact.runs_size() % 2 == 0)) {
      compact.add_runs(i - std::exchange(begin, i));
    }
    valid += tiles.IsValid(i) ? 1 : 0;
  }
  return valid;
}

absl::Status ReadRuns(const v1::CompactTiles& compact, Tiles& tiles) {
  if (compact.runs().empty()) return absl::OkStatus();
  const size_t size = tiles.grid.size();
  uint8_t kind = 1;
  for (const uint32_t run : compact.runs()) {
    GROUNDLOCK_RETURN_IF_ERROR(CheckRange("runs sum", tiles.valid.size() + run, 0, size));
    tiles.valid.insert(tiles.valid.end(), run, kind);
    kind ^= 1;
  }
  tiles.valid.resize(size, kind);
  return absl::OkStatus();
}

absl::Status BrokenCodes(const char* what) {
  return absl::InvalidArgumentError(std::string("codes ") + what +
                                    "; it must hold one code from 0 to white for each valid tile");
}

absl::Status DecodeValues(const v1::CompactTiles& compact, Tiles& tiles) {
  Predictor predictor(tiles.grid);
  BitReader bits(compact.codes());
  const double levels_per_code = 255.0 / compact.white();
  bool planar = false;
  int k = 0;
  tiles.values.resize(tiles.grid.size());
  for (int i = 0, decoded = 0; i < tiles.grid.size(); ++i) {
    if (!tiles.IsValid(i)) {
      predictor.LeaveOut();
      continue;
    }
    if (decoded++ % kBlock == 0) {
      planar = bits.Get(1) != 0;
      k = bits.Get(kRiceBits);
      if (k > kMaxRice) return BrokenCodes("has a k over 18");
    }
    const int64_t code = predictor.Predict(planar) + Unfold(bits.GetRice(k));
    if (!bits.ok()) return BrokenCodes("ends early");
    if (code < 0 || code > compact.white()) return BrokenCodes("has a code out of range");
    predictor.Add(code);
    tiles.values[i] = static_cast<float>(code * levels_per_code);
  }
  return bits.AtEnd() ? absl::OkStatus() : BrokenCodes("goes on past the last tile");
}

}  // namespace

v1::CompactTiles Compact(const Tiles& tiles) {
  v1::CompactTiles compact;
  *compact.mutable_grid() = ToProto(tiles.grid);
  const int valid = WriteRuns(tiles, compact);
  // A mask as fine as a chessboard must not crowd out the values.
  const double room =
      std::max(kCompactTilesBytes * std::max(1.0, tiles.grid.size() / kLargestDefaultGrid),
               compact.ByteSizeLong() + 0.5 * valid);
  for (int white = kMaxWhite;;) {
    compact.set_white(white);
    compact.set_codes(EncodeValues(tiles, white));
    const double excess_bits = 8 * (compact.ByteSizeLong() - room);
    if (excess_bits <= 0 || white == kLeastWhite) break;
    // Halving the codes saves a bit for each tile. Aiming a little lower spares another round.
    white = std::max<int>(kLeastWhite, white * std::exp2(-excess_bits / valid - 0.05));
  }
  compact.mutable_variance()->Add(tiles.variance.begin(), tiles.variance.end());
  return compact;
}

absl::StatusOr<Tiles> Expand(const v1::CompactTiles& compact) {
  Tiles tiles{.grid = FromProto(compact.grid()), .variance = FromProto(compact.variance())};
  GROUNDLOCK_RETURN_IF_ERROR(Within("grid", Validate(tiles.grid)));
  GROUNDLOCK_RETURN_IF_ERROR(CheckRange("white", compact.white(), 1, kMaxWhite));
  GROUNDLOCK_RETURN_IF_ERROR(ReadRuns(compact, tiles));
  GROUNDLOCK_RETURN_IF_ERROR(DecodeValues(compact, tiles));
  return tiles;
}

bool CompactViews(google::protobuf::RepeatedPtrField<v1::View>& views) {
  bool changed = false;
  for (v1::View& view : views) {
    if (!view.has_tiles()) continue;
    const Tiles tiles = FromProto(view.tiles());
    if (!Validate(tiles).ok()) continue;
    *view.mutable_compact_tiles() = Compact(tiles);
    changed = true;
  }
  return changed;
}

}  // namespace groundlock
