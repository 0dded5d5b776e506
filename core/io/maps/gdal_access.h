// GDAL, set up for reading maps that other people made: no network, a small cache, and errors that
// come back as values.
#pragma once

#include <cpl_error.h>
#include <gdal_priv.h>

#include <string>

#include "absl/status/statusor.h"

namespace groundlock {

// Every use of GDAL happens while one of these lives on the same thread. It keeps GDAL's messages
// off standard error and remembers the first failure, also one that GDAL reports and then ignores.
class GdalScope {
 public:
  GdalScope();
  GdalScope(const GdalScope&) = delete;
  GdalScope& operator=(const GdalScope&) = delete;
  ~GdalScope();

  // DATA_LOSS, with `what` and GDAL's own words, unless `succeeded` and nothing has failed so far.
  absl::Status Check(bool succeeded, const std::string& what) const;

 private:
  static void Record(CPLErr level, CPLErrorNum number, const char* message);

  std::string failure_;
};

constexpr char kUnreadable[] = "cannot be read to its end; it is damaged, cut short or incomplete";

// Opens a raster on the local disk. The error leaves out the path.
absl::StatusOr<GDALDatasetUniquePtr> OpenRaster(const std::string& path);

// Grows GDAL's block cache by `bytes` while it lives.
class CacheReservation {
 public:
  explicit CacheReservation(int64_t bytes);
  CacheReservation(const CacheReservation&) = delete;
  CacheReservation& operator=(const CacheReservation&) = delete;
  ~CacheReservation();

 private:
  int64_t bytes_;
};

}  // namespace groundlock
