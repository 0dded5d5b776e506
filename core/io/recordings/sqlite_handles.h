// Owning pointers to SQLite's objects.
#pragma once

#include <sqlite3.h>

#include <memory>

namespace groundlock {

struct SqliteCloser {
  void operator()(sqlite3* connection) const { sqlite3_close(connection); }
  void operator()(sqlite3_stmt* statement) const { sqlite3_finalize(statement); }
};
using SqliteConnection = std::unique_ptr<sqlite3, SqliteCloser>;
using SqliteStatement = std::unique_ptr<sqlite3_stmt, SqliteCloser>;

// A failure shows at the first statement.
inline SqliteConnection OpenSqlite(const char* name, int flags) {
  sqlite3* connection = nullptr;
  sqlite3_open_v2(name, &connection, flags, nullptr);
  return SqliteConnection(connection);
}

// Null on failure. SQLite answers a null statement with an error code.
inline SqliteStatement Prepare(const SqliteConnection& connection, const char* sql) {
  sqlite3_stmt* statement = nullptr;
  sqlite3_prepare_v2(connection.get(), sql, -1, &statement, nullptr);
  return SqliteStatement(statement);
}

}  // namespace groundlock
