// Reads a bag's messages straight from the pages of an SQLite file that was cut off
// (https://sqlite.org/fileformat.html). SQLite itself finds rows through a tree, whose inner pages
// are written late and so are lost with the file's end. The leaves need no tree.
#pragma once

#include <functional>

#include "groundlock/core/io/recordings/bags/byte_stream.h"

namespace groundlock {

// Whether the file is shorter than its header says.
bool IsCutSqlite(const InputFile& file);

struct MessageRow {
  int64_t topic_id = 0;
  int64_t timestamp = 0;
  absl::string_view data;
  double share = 0;  // of the file, up to here
};

// Each whole row that has the columns of the table `messages`, until `take` returns false.
void ForEachMessageRow(const InputFile& file, const std::function<bool(const MessageRow&)>& take);

}  // namespace groundlock
