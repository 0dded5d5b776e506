// rosbag2's SQLite storage. Every version of it has the tables and columns that are read here.
#include <unistd.h>

#include <map>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_replace.h"
#include "groundlock/core/io/recordings/bags/bag_formats.h"
#include "groundlock/core/io/recordings/bags/sqlite_pages.h"
#include "groundlock/core/io/recordings/sqlite_handles.h"

namespace groundlock {
namespace {

// A recorder that died leaves its last messages in a write-ahead log.
bool HasLog(const std::string& path) { return access((path + "-wal").c_str(), R_OK) == 0; }

SqliteConnection OpenUntrusted(const std::string& path) {
  // "immutable" keeps SQLite from making lock files beside the bag, but also from reading the log.
  const std::string uri = absl::StrCat(
      "file:", absl::StrReplaceAll(path, {{"%", "%25"}, {"?", "%3F"}, {"#", "%23"}, {"//", "/"}}),
      HasLog(path) ? "" : "?immutable=1");
  SqliteConnection bag = OpenSqlite(uri.c_str(), SQLITE_OPEN_READONLY | SQLITE_OPEN_URI);
  // A view could compute for ever.
  sqlite3_db_config(bag.get(), SQLITE_DBCONFIG_ENABLE_VIEW, 0, nullptr);
  sqlite3_limit(bag.get(), SQLITE_LIMIT_LENGTH, kMaxMessageBytes);
  // With a writable schema, SQLite reads a file that is shorter than its header says.
  sqlite3_exec(bag.get(),
               "PRAGMA writable_schema = ON; PRAGMA trusted_schema = OFF;"
               "PRAGMA cell_size_check = ON; PRAGMA cache_size = -512",
               nullptr, nullptr, nullptr);
  return bag;
}

absl::string_view Bytes(const SqliteStatement& row, int column) {
  const auto* bytes = static_cast<const char*>(sqlite3_column_blob(row.get(), column));
  return {bytes, static_cast<size_t>(sqlite3_column_bytes(row.get(), column))};
}

int64_t Integer(const SqliteStatement& row, int column) {
  return sqlite3_column_int64(row.get(), column);
}

bool Next(const SqliteStatement& rows) { return sqlite3_step(rows.get()) == SQLITE_ROW; }

}  // namespace

absl::Status ReadSqliteBag(const std::string& path, const InputFile& file, MessageSink& sink) {
  const SqliteConnection bag = OpenUntrusted(path);
  const SqliteStatement topic_rows =
      Prepare(bag, "SELECT id, name, type, serialization_format FROM topics");
  const SqliteStatement rows = Prepare(bag, "SELECT id, topic_id, timestamp FROM messages");
  // Apart, so that the data of other topics stays on the disk.
  const SqliteStatement data = Prepare(bag, "SELECT data FROM messages WHERE id = ?");
  if (!topic_rows || !rows || !data) {
    return absl::InvalidArgumentError(absl::StrCat(
        "is an SQLite file, but is damaged or is no ROS 2 bag: ", sqlite3_errmsg(bag.get())));
  }
  std::map<int64_t, Topic*> topics;
  const auto text = [&](int column) { return absl::StrCat(Bytes(topic_rows, column)); };
  while (Next(topic_rows)) {
    topics[Integer(topic_rows, 0)] = &sink.Declare(text(1), text(2), text(3));
  }
  if (IsCutSqlite(file) && !HasLog(path)) {
    sink.NoteCutOff();
    ForEachMessageRow(file, [&](const MessageRow& row) {
      MemoryStream message(row.data);
      if (const auto topic = topics.find(row.topic_id); topic != topics.end()) {
        sink.Add(*topic->second, row.timestamp, row.data.size(), message);
      }
      return sink.Advance(row.share);
    });
    return absl::OkStatus();
  }
  const SqliteStatement last = Prepare(bag, "SELECT max(id) FROM messages");
  const double count = Next(last) ? std::max<int64_t>(Integer(last, 0), 1) : 1;

  while (Next(rows) && sink.Advance(Integer(rows, 0) / count)) {
    const auto topic = topics.find(Integer(rows, 1));
    sqlite3_reset(data.get());
    sqlite3_bind_int64(data.get(), 1, Integer(rows, 0));
    const bool wanted = topic != topics.end() && sink.Wants(*topic->second);
    if (topic == topics.end() || (wanted && !Next(data))) {
      sink.NoteDamage();
      continue;
    }
    const absl::string_view bytes = wanted ? Bytes(data, 0) : "";
    MemoryStream message(bytes);
    sink.Add(*topic->second, std::max<int64_t>(Integer(rows, 2), 0), bytes.size(), message);
  }
  if (sqlite3_reset(rows.get()) != SQLITE_OK) sink.NoteDamage();
  return absl::OkStatus();
}

}  // namespace groundlock
