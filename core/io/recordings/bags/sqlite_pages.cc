#include "groundlock/core/io/recordings/bags/sqlite_pages.h"

#include <algorithm>
#include <array>
#include <optional>

namespace groundlock {
namespace {

constexpr char kTableLeaf = 13;

// Big-endian numbers off the front of some bytes. Past their end it gives zeros.
struct Cursor {
  absl::string_view rest;

  uint64_t Fixed(size_t size) {
    uint64_t value = 0;
    for (; size > 0 && !rest.empty(); --size, rest.remove_prefix(1)) {
      value = value << 8 | static_cast<uint8_t>(rest[0]);
    }
    return value;
  }

  // Seven bits from each byte while its top bit is set, and all eight from a ninth.
  uint64_t Varint() {
    uint64_t value = 0;
    for (int i = 0; i < 8; ++i) {
      const uint64_t byte = Fixed(1);
      value = value << 7 | (byte & 0x7F);
      if (byte < 0x80) return value;
    }
    return value << 8 | Fixed(1);
  }

  // Of a record's column with this serial type.
  std::optional<int64_t> Integer(uint64_t type) {
    constexpr std::array<size_t, 7> kSizes = {0, 1, 2, 3, 4, 6, 8};
    if (type == 8 || type == 9) return type - 8;
    if (type == 0 || type >= kSizes.size()) return std::nullopt;
    return Fixed(kSizes[type]);
  }
};

uint64_t NumberAt(absl::string_view bytes, size_t offset, size_t size) {
  return Cursor{absl::ClippedSubstr(bytes, offset)}.Fixed(size);
}

uint64_t PageSize(const InputFile& file) {
  const uint64_t size = NumberAt(file.ReadAt(16, 2), 0, 2);
  return size == 1 ? 1 << 16 : std::max<uint64_t>(size, 512);
}

class Pages {
 public:
  explicit Pages(const InputFile& file)
      : file_(file), size_(PageSize(file)), usable_(size_ - NumberAt(file.ReadAt(20, 1), 0, 1)) {}

  uint64_t count() const { return file_.size() / size_; }
  // From 1, up to count().
  std::string Read(uint64_t number) const { return file_.ReadAt((number - 1) * size_, usable_); }

  // A leaf's cell holds the start of its row, and then the first of a chain of pages with the rest.
  std::optional<std::string> Row(absl::string_view cell_bytes) {
    Cursor cell = {cell_bytes};
    const uint64_t size = cell.Varint();
    cell.Varint();  // the row's id
    const uint64_t most = usable_ - 35;
    const uint64_t least = (usable_ - 12) * 32 / 255 - 23;
    const uint64_t fitting = size <= most ? size : least + (size - least) % (usable_ - 4);
    const uint64_t local = fitting <= most ? fitting : least;
    if (size > kMaxMessageBytes || local > cell.rest.size()) return std::nullopt;
    std::string row(cell.rest.substr(0, local));
    for (uint64_t next = NumberAt(cell.rest, local, 4); row.size() < size;) {
      // No page is in two chains, so reading more of them than there are means a loop.
      if (next == 0 || next > count() || ++chained_ > count()) return std::nullopt;
      const std::string page = Read(next);
      row.append(page, std::min<size_t>(4, page.size()), size - row.size());
      next = NumberAt(page, 0, 4);
    }
    return row;
  }

 private:
  const InputFile& file_;
  uint64_t size_;
  uint64_t usable_;
  uint64_t chained_ = 0;
};

// The id, which is stored as NULL, two integers and a blob.
std::optional<MessageRow> AsMessage(absl::string_view row) {
  Cursor in = {row};
  const uint64_t header_size = in.Varint();
  const std::array types = {in.Varint(), in.Varint(), in.Varint(), in.Varint()};
  if (row.size() - in.rest.size() != header_size || types[0] != 0) return std::nullopt;
  const std::optional<int64_t> topic = in.Integer(types[1]);
  const std::optional<int64_t> time = in.Integer(types[2]);
  if (!topic || !time || types[3] != 12 + 2 * in.rest.size()) return std::nullopt;
  return MessageRow{*topic, *time, in.rest};
}

}  // namespace

bool IsCutSqlite(const InputFile& file) {
  return NumberAt(file.ReadAt(28, 4), 0, 4) * PageSize(file) > file.size();
}

void ForEachMessageRow(const InputFile& file, const std::function<bool(const MessageRow&)>& take) {
  Pages pages(file);
  for (uint64_t number = 2; number <= pages.count(); ++number) {
    const std::string page = pages.Read(number);
    if (page.empty() || page[0] != kTableLeaf) continue;
    const uint64_t cells = std::min<uint64_t>(NumberAt(page, 3, 2), page.size() / 2);
    for (uint64_t i = 0; i < cells; ++i) {
      const std::optional<std::string> row =
          pages.Row(absl::ClippedSubstr(page, NumberAt(page, 8 + 2 * i, 2)));
      std::optional<MessageRow> message = row ? AsMessage(*row) : std::nullopt;
      if (!message) continue;
      message->share = 1.0 * number / pages.count();
      if (!take(*message)) return;
    }
  }
}

}  // namespace groundlock
