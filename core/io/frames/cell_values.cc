#include "groundlock/core/io/frames/cell_values.h"

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_replace.h"
#include "absl/time/time.h"

namespace groundlock {

bool IsBlank(const std::string& cell) {
  std::string word = absl::AsciiStrToLower(cell);
  word.erase(0, word.find_first_not_of("+-"));
  for (const char* blank : {"", "na", "n/a", "#n/a", "<na>", "nan", "nat", "null", "none", "nil"}) {
    if (word == blank) return true;
  }
  // As Microsoft's C library prints a NaN.
  return word.starts_with("nan(") || word.starts_with("1.#qnan") || word.starts_with("1.#ind");
}

std::optional<double> ParseDateTime(const std::string& cell) {
  std::string text = absl::StrReplaceAll(cell, {{",", "."}, {"/", "-"}, {" UTC", "Z"}});
  if (text.find(':') <= 2) text = "1970-01-01T" + text;
  // With the year last, the day and the month could be either way round.
  if (text.find_first_not_of("0123456789") != 4) return std::nullopt;
  for (const char* between : {"T", " "}) {
    for (const char* zone : {"", " %Ez"}) {
      absl::Time time;
      if (absl::ParseTime(absl::StrCat("%Y-%m-%d", between, "%H:%M:%E*S", zone), text, &time,
                          nullptr)) {
        // Apart, or the fraction is rounded twice.
        const int64_t whole = absl::ToUnixSeconds(time);
        return static_cast<double>(whole) +
               absl::ToDoubleSeconds(time - absl::FromUnixSeconds(whole));
      }
    }
  }
  return std::nullopt;
}

}  // namespace groundlock
