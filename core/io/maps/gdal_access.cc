#include "groundlock/core/io/maps/gdal_access.h"

#include <cpl_http.h>
#include <cpl_vsi_virtual.h>
#include <ogr_srs_api.h>
#include <unistd.h>

#include <filesystem>
#include <mutex>
#include <system_error>
#include <vector>

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "groundlock/core/io/maps/map_drivers.h"

namespace groundlock {
namespace {

// GDAL's default is 5% of the machine's memory, and a map is read only once.
constexpr int64_t kCacheBytes = int64_t{16} << 20;

constexpr char kRemote[] = "maps are read from local files only; download it first";

void Refuse(const char* name) {
  if (absl::StartsWith(name, "/vsisparse/")) {
    CPLError(CE_Failure, CPLE_NotSupported, "%s joins the bytes of other files, and %s", name,
             kNotTrusted);
    return;
  }
  CPLError(CE_Failure, CPLE_NotSupported, "%s is on the network, and %s", name, kRemote);
}

// Stands in for /vsicurl/, /vsis3/ and the like, wherever in a file their names hide.
class RefusingFileSystem : public VSIFilesystemHandler {
 public:
  VSIVirtualHandle* Open(const char* name, const char*, bool, CSLConstList) override {
    Refuse(name);
    return nullptr;
  }
  int Stat(const char* name, VSIStatBufL*, int) override {
    Refuse(name);
    return -1;
  }
};

void CloseRemoteFileSystems() {
  CPLStringList prefixes(VSIGetFileSystemsPrefixes());
  prefixes.AddString("/vsicurl?");  // GDAL leaves it off the list
  const CPLStringList local(CSLTokenizeString("/vsimem/ /vsizip/ /vsigzip/ /vsitar/ /vsisubfile/"));
  // Prefixes share handlers, so the replaced ones are kept instead of deleted.
  static auto& handlers = *new std::vector<VSIFilesystemHandler*>;
  for (int i = 0; i < prefixes.size(); ++i) {
    if (local.FindString(prefixes[i]) >= 0) continue;
    handlers.push_back(VSIFileManager::GetHandler(prefixes[i]));
    VSIFileManager::InstallHandler(prefixes[i], new RefusingFileSystem);
  }
}

CPLHTTPResult* RefuseFetch(const char* url, CSLConstList options, GDALProgressFunc, void*,
                           CPLHTTPFetchWriteFunc, void*, void*) {
  if (CSLFetchNameValue(options, "CLOSE_PERSISTENT") == nullptr) Refuse(url);
  auto* result = static_cast<CPLHTTPResult*>(CPLCalloc(1, sizeof(CPLHTTPResult)));
  result->nStatus = 1;
  return result;
}

void SetUp() {
  GDALAllRegister();
  GDALSetCacheMax64(kCacheBytes);
  // libjpeg only warns about a file that is cut short, and paints the rest grey.
  CPLSetConfigOption("GDAL_ERROR_ON_LIBJPEG_WARNING", "TRUE");
  CloseRemoteFileSystems();
  // These would be read through /vsisparse/.
  CPLSetConfigOption("GTIFF_IMPLICIT_JPEG_OVR", "NO");
  RestrictRasterDrivers();
  CPLHTTPSetFetchCallback(RefuseFetch, nullptr);
  OSRSetPROJEnableNetwork(FALSE);
}

void GrowCache(int64_t bytes) {
  static std::mutex mutex;
  const std::lock_guard lock(mutex);
  GDALSetCacheMax64(GDALGetCacheMax64() + bytes);
}

}  // namespace

GdalScope::GdalScope() {
  static std::once_flag once;
  std::call_once(once, SetUp);
  CPLPushErrorHandlerEx(Record, this);
}

GdalScope::~GdalScope() { CPLPopErrorHandler(); }

void GdalScope::Record(CPLErr level, CPLErrorNum, const char* message) {
  std::string& failure = static_cast<GdalScope*>(CPLGetErrorHandlerUserData())->failure_;
  // libtiff only warns about a tag that lies past the end of the file.
  const bool failed = level >= CE_Failure || absl::StrContains(message, "IO error");
  if (failed && failure.empty()) failure = message;
}

absl::Status GdalScope::Check(bool succeeded, const std::string& what) const {
  if (succeeded && failure_.empty()) return absl::OkStatus();
  if (absl::StrContains(failure_, kRemote) || absl::StrContains(failure_, kNotTrusted)) {
    return absl::InvalidArgumentError(failure_);
  }
  return absl::DataLossError(failure_.empty() ? what : absl::StrCat(what, " (", failure_, ")"));
}

absl::StatusOr<GDALDatasetUniquePtr> OpenRaster(const std::string& path) {
  if (path.starts_with("/vsi") || absl::StrContains(path, "://")) {
    return absl::InvalidArgumentError(kRemote);
  }
  if (access(path.c_str(), R_OK) != 0) {
    return absl::Status(absl::ErrnoToStatusCode(errno),
                        "cannot be read: " + std::generic_category().message(errno));
  }
  // Opening a pipe would wait for ever.
  if (std::error_code ignored; std::filesystem::is_other(path, ignored)) {
    return absl::InvalidArgumentError("is not a regular file");
  }
  const GdalScope gdal;
  GDALDatasetUniquePtr dataset(GDALDataset::Open(path.c_str(), GDAL_OF_RASTER));
  // Asking for the mask makes GDAL walk all of a TIFF's directories.
  if (dataset && dataset->GetRasterCount() > 0) dataset->GetRasterBand(1)->GetMaskFlags();
  if (absl::Status opened = gdal.Check(true, kUnreadable); !opened.ok()) return opened;
  if (!dataset) {
    return absl::InvalidArgumentError(
        "is not a local raster in a format that a map may have; give a GeoTIFF, an image with a "
        "world file, a VRT or a ROS map YAML. gdal_translate converts other rasters, and "
        "`groundlock map import` point clouds");
  }
  if (dataset->GetRasterCount() == 0) {
    return absl::InvalidArgumentError(
        "holds several rasters or none; take one out with gdal_translate");
  }
  return dataset;
}

CacheReservation::CacheReservation(int64_t bytes) : bytes_(bytes) { GrowCache(bytes_); }
CacheReservation::~CacheReservation() { GrowCache(-bytes_); }

}  // namespace groundlock
