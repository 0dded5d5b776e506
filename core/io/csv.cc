#include "groundlock/core/io/csv.h"

#include <algorithm>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_split.h"

namespace groundlock {
namespace {

constexpr int kMaxTitleLines = 100;

std::string ColumnName(std::string cell) {
  for (char& c : cell) c = absl::ascii_isalnum(c) ? absl::ascii_tolower(c) : '_';
  return absl::StrJoin(absl::StrSplit(cell, '_', absl::SkipEmpty()), "_");
}

std::vector<std::string> ColumnNames(std::vector<std::string> cells) {
  std::ranges::transform(cells, cells.begin(), ColumnName);
  return cells;
}

// Takes one record off the front of `text`, as RFC 4180 has it, and counts its lines in `line`.
// Blank cells at its end are dropped.
absl::StatusOr<CsvRow> TakeRow(absl::string_view& text, char separator, int& line) {
  CsvRow row = {line, {""}};
  bool quoted = false;
  while (!text.empty()) {
    const char c = text.front();
    text.remove_prefix(1);
    std::string& cell = row.cells.back();
    if (c == '\n') ++line;
    if (c == '\n' && !quoted) break;
    if (c == '"' && quoted && !text.empty() && text.front() == '"') {
      cell += c;
      text.remove_prefix(1);
    } else if (c == '"' && (quoted || absl::StripAsciiWhitespace(cell).empty())) {
      quoted = !quoted;
    } else if (c == separator && !quoted) {
      row.cells.emplace_back();
    } else {
      cell += c;
    }
  }
  if (quoted) {
    return absl::InvalidArgumentError(
        absl::StrCat("line ", row.line, " opens a quote that never closes"));
  }
  for (std::string& cell : row.cells) absl::StripAsciiWhitespace(&cell);
  while (!row.cells.empty() && row.cells.back().empty()) row.cells.pop_back();
  return row;
}

struct Header {
  char separator = ',';
  std::vector<std::string> columns;
  absl::string_view body;
  int line = 1;  // of the body's start
};

// A title may hold the key as a word, but the real header has more columns.
Header FindHeader(absl::string_view text, const std::string& key_column) {
  Header best;
  for (int line = 1; line <= kMaxTitleLines && !text.empty(); ++line) {
    for (const char separator : {',', ';', '\t', '|'}) {
      Header header = {.separator = separator, .body = text, .line = line};
      const absl::StatusOr<CsvRow> row = TakeRow(header.body, separator, header.line);
      if (!row.ok()) continue;
      header.columns = ColumnNames(row->cells);
      if (std::ranges::count(header.columns, key_column) > 0 &&
          header.columns.size() > best.columns.size()) {
        best = header;
      }
    }
    if (best.columns.size() > 2) break;
    text.remove_prefix(std::min(text.find('\n'), text.size() - 1) + 1);
  }
  return best;
}

}  // namespace

absl::StatusOr<CsvTable> ParseCsv(const std::string& text, const std::string& key_column) {
  Header header = FindHeader(text, key_column);
  if (header.columns.empty()) {
    return absl::InvalidArgumentError(
        absl::StrCat("has no header row with a column '", key_column,
                     "'; name the columns, with commas, semicolons or tabs between them"));
  }
  CsvTable table = {header.columns};
  while (!header.body.empty()) {
    const bool comment = header.body.substr(0, 2) == "# ";
    absl::StatusOr<CsvRow> row = TakeRow(header.body, header.separator, header.line);
    if (!row.ok()) return row.status();
    // Joining two files repeats the header.
    if (comment || row->cells.empty() || ColumnNames(row->cells) == table.columns) continue;
    if (row->cells.size() > table.columns.size()) {
      return absl::InvalidArgumentError(absl::StrCat(
          "line ", row->line, " has ", row->cells.size(), " cells, and the header names ",
          table.columns.size(), "; name every column, and quote a value that holds the separator"));
    }
    row->cells.resize(table.columns.size());
    table.rows.push_back(*std::move(row));
  }
  return table;
}

}  // namespace groundlock
