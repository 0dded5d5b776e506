// A table as spreadsheets save it: any usual separator, quotes, blank rows and title lines.
#pragma once

#include <string>
#include <vector>

#include "absl/status/statusor.h"

namespace groundlock {

struct CsvRow {
  int line = 0;                    // from 1
  std::vector<std::string> cells;  // trimmed
};

struct CsvTable {
  std::vector<std::string> columns;  // in lower case, with "Height (m)" as "height_m"
  std::vector<CsvRow> rows;          // each with one cell for each column
};

// The header is the first row that names `key_column`, and it also settles the separator.
absl::StatusOr<CsvTable> ParseCsv(const std::string& text, const std::string& key_column);

}  // namespace groundlock
