#include "groundlock/core/io/text_file.h"

#include <iconv.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cmath>
#include <cstdio>
#include <memory>
#include <system_error>
#include <vector>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_replace.h"
#include "absl/strings/str_split.h"

namespace groundlock {
namespace {

constexpr size_t kMaxFileBytes = size_t{1} << 30;

std::optional<std::string> ToUtf8(std::string bytes, const char* encoding) {
  iconv_t converter = iconv_open("UTF-8", encoding);
  if (reinterpret_cast<intptr_t>(converter) == -1) return std::nullopt;
  std::string text(3 * bytes.size(), '\0');
  char* in = bytes.data();
  char* out = text.data();
  size_t in_left = bytes.size();
  size_t out_left = text.size();
  iconv(converter, &in, &in_left, &out, &out_left);
  iconv_close(converter);
  if (in_left != 0) return std::nullopt;
  text.resize(text.size() - out_left);
  return text;
}

std::optional<std::string> Decode(const std::string& bytes) {
  using std::string_literals::operator""s;
  if (bytes.starts_with("\xFF\xFE\0\0"s) || bytes.starts_with("\0\0\xFE\xFF"s)) {
    return ToUtf8(bytes, "UTF-32");
  }
  if (bytes.starts_with("\xFF\xFE") || bytes.starts_with("\xFE\xFF"))
    return ToUtf8(bytes, "UTF-16");
  // Without a mark, UTF-16 shows by the zero half of its first character.
  if (bytes.size() >= 2 && bytes[0] == '\0') return ToUtf8(bytes, "UTF-16BE");
  if (bytes.size() >= 2 && bytes[1] == '\0') return ToUtf8(bytes, "UTF-16LE");
  // A wrong guess at a code page can spoil only a comment or a file's name, which is then not
  // found.
  for (const char* encoding : {"UTF-8", "WINDOWS-1252"}) {
    if (std::optional<std::string> text = ToUtf8(bytes, encoding)) return text;
  }
  return ToUtf8(bytes, "ISO-8859-1");
}

// "1,234,567" without its separators. Nothing unless they set off groups of three.
std::optional<std::string> Ungrouped(absl::string_view whole, const char* separators) {
  const std::vector<absl::string_view> groups = absl::StrSplit(whole, absl::ByAnyChar(separators));
  const bool threes = std::all_of(groups.begin() + 1, groups.end(),
                                  [](absl::string_view group) { return group.size() == 3; });
  return threes ? std::optional(absl::StrJoin(groups, "")) : std::nullopt;
}

}  // namespace

absl::Status InFile(const std::string& path, const absl::Status& status) {
  return status.ok() ? status
                     : absl::Status(status.code(), absl::StrCat(path, ": ", status.message()));
}

absl::StatusOr<std::string> ReadBytes(const std::string& path) {
  const auto failure = [&] {
    return InFile(path, absl::Status(absl::ErrnoToStatusCode(errno),
                                     "cannot be read: " + std::generic_category().message(errno)));
  };
  const std::unique_ptr<FILE, int (*)(FILE*)> file(std::fopen(path.c_str(), "rb"), std::fclose);
  if (!file) return failure();
  std::string bytes;
  std::array<char, 1 << 16> buffer;
  while (const size_t count = std::fread(buffer.data(), 1, buffer.size(), file.get())) {
    bytes.append(buffer.data(), count);
    if (bytes.size() > kMaxFileBytes) {
      return InFile(path, absl::InvalidArgumentError("is over 1 GiB; is it the right file?"));
    }
  }
  if (std::ferror(file.get()) != 0) return failure();
  return bytes;
}

absl::StatusOr<std::string> ReadText(const std::string& path) {
  const absl::StatusOr<std::string> bytes = ReadBytes(path);
  if (!bytes.ok()) return bytes.status();
  if (bytes->starts_with("PK\x03\x04") || bytes->starts_with("\xD0\xCF\x11\xE0")) {
    return InFile(path, absl::InvalidArgumentError(
                            "is a workbook or an archive, not text; save it as CSV, or unpack it"));
  }
  const std::optional<std::string> text = Decode(*bytes);
  if (!text || absl::StrContains(*text, '\0')) {
    return InFile(path, absl::InvalidArgumentError("is not text; save it as UTF-8"));
  }
  return absl::StrReplaceAll(*text, {{"\uFEFF", ""},
                                     {"\u200B", ""},
                                     {"\x1A", ""},
                                     {"\r\r\n", "\n"},
                                     {"\r\n", "\n"},
                                     {"\r", "\n"},
                                     {"\u00A0", " "},
                                     {"\u202F", " "},
                                     {"\u2212", "-"}});
}

std::optional<double> ParseNumber(absl::string_view text) {
  text = absl::StripAsciiWhitespace(text);
  const size_t mark = std::min(text.find_last_of(".,"), text.size());
  const bool comma = mark < text.size() && text[mark] == ',';
  std::optional<std::string> plain = Ungrouped(text.substr(0, mark), comma ? " '." : " ',");
  if (!plain) return std::nullopt;
  if (mark < text.size()) absl::StrAppend(&*plain, ".", text.substr(mark + 1));
  double value = 0;
  if (!absl::SimpleAtod(*plain, &value) || !std::isfinite(value)) return std::nullopt;
  return value;
}

double LastDigitWorth(absl::string_view number) {
  number = absl::StripAsciiWhitespace(number);
  const absl::string_view digits = number.substr(0, number.find_first_of("eE"));
  double exponent = ParseNumber(absl::ClippedSubstr(number, digits.size() + 1)).value_or(0);
  if (const size_t mark = digits.find_last_of(".,"); mark != absl::string_view::npos) {
    exponent -= static_cast<double>(digits.size() - mark - 1);
  }
  return std::pow(10, exponent);
}

}  // namespace groundlock
