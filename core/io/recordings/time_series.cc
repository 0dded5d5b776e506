#include "groundlock/core/io/recordings/time_series.h"

#include "groundlock/core/io/recordings/sqlite_handles.h"

namespace groundlock {

struct RecordStore::Database {
  // An empty name makes a private file, which has no name and is made only when the cache is full.
  SqliteConnection connection = OpenSqlite("", SQLITE_OPEN_READWRITE | SQLITE_OPEN_CREATE);
  int failure = sqlite3_exec(connection.get(),
                             "PRAGMA cache_size = -512; PRAGMA journal_mode = OFF;"
                             "CREATE TABLE records(time INTEGER PRIMARY KEY, record BLOB); BEGIN",
                             nullptr, nullptr, nullptr);
  SqliteStatement add = Prepare(connection, "INSERT OR IGNORE INTO records VALUES(?, ?)");
  SqliteStatement at_or_before =
      Prepare(connection, "SELECT record FROM records WHERE time <= ? ORDER BY time DESC");
  SqliteStatement after =
      Prepare(connection, "SELECT record FROM records WHERE time > ? ORDER BY time");

  int Step(sqlite3_stmt* statement) {
    const int result = sqlite3_step(statement);
    if (failure == SQLITE_OK && result != SQLITE_ROW && result != SQLITE_DONE) failure = result;
    return result;
  }
};

RecordStore::RecordStore() : database_(std::make_unique<Database>()) {}
RecordStore::RecordStore(RecordStore&&) noexcept = default;
RecordStore& RecordStore::operator=(RecordStore&&) noexcept = default;
RecordStore::~RecordStore() = default;

bool RecordStore::Add(Stamp time, const void* record, size_t size) {
  sqlite3_stmt* add = database_->add.get();
  sqlite3_bind_int64(add, 1, time);
  sqlite3_bind_blob64(add, 2, record, size, SQLITE_STATIC);
  const bool done = database_->Step(add) == SQLITE_DONE;
  sqlite3_reset(add);
  return done && sqlite3_changes(database_->connection.get()) > 0;
}

void RecordStore::Walk(Stamp time, Direction direction,
                       const std::function<bool(const void*)>& visit) const {
  sqlite3_stmt* walk =
      (direction == Direction::kAfter ? database_->after : database_->at_or_before).get();
  sqlite3_bind_int64(walk, 1, time);
  while (database_->Step(walk) == SQLITE_ROW && visit(sqlite3_column_blob(walk, 0))) {
  }
  sqlite3_reset(walk);
}

absl::Status RecordStore::status() const {
  if (database_->failure == SQLITE_OK) return absl::OkStatus();
  return absl::ResourceExhaustedError(std::string("cannot write a temporary file: ") +
                                      sqlite3_errstr(database_->failure) +
                                      "; set TMPDIR to a folder with room");
}

}  // namespace groundlock
