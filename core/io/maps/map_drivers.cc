#include "groundlock/core/io/maps/map_drivers.h"

#include <gdal_priv.h>

#include <algorithm>
#include <map>
#include <string>

#include "absl/strings/match.h"
#include "groundlock/core/io/maps/cut_files.h"
#include "groundlock/core/io/maps/outside_references.h"

namespace groundlock {
namespace {

// Each keeps its cells in the file itself, or in one whose name follows from that file's. VRT and
// netCDF need not, and are checked.
constexpr std::string_view kMapDrivers[] = {"GTiff",   "VRT",  //
                                            "BIGGIF",  "BMP",
                                            "GIF",     "JP2OpenJPEG",
                                            "JPEG",    "PNG",
                                            "PNM",     "TGA",
                                            "WEBP",  // pictures
                                            "GPKG",    "HFA",
                                            "MBTiles", "netCDF",
                                            "NITF",  // containers
                                            "AIG",     "BT",
                                            "EHdr",    "ENVI",
                                            "GenBin",  "GS7BG",
                                            "GSBG",    "RRASTER",
                                            "RST",     "SAGA",  // grids
                                            "AAIGrid", "GRASSASCIIGrid",
                                            "GSAG",    "XYZ"};  // text

using Opener = GDALDataset* (*)(GDALOpenInfo*);

std::map<const GDALDriver*, Opener>& Openers() {
  static auto& openers = *new std::map<const GDALDriver*, Opener>;
  return openers;
}

bool Passes(const absl::Status& status, const GDALOpenInfo& info) {
  if (status.ok()) return true;
  CPLError(CE_Failure, CPLE_OpenFailed, "%s %s", CPLGetFilename(info.pszFilename),
           std::string{status.message()}.c_str());
  return false;
}

GDALDataset* OpenChecked(GDALDriver* driver, GDALOpenInfo* info) {
  // The netCDF library reads URLs itself, past GDAL's file systems.
  if (absl::StrContains(info->pszFilename, "://")) return nullptr;
  const std::string_view format = driver->GetDescription();
  if (driver->pfnIdentify != nullptr && driver->pfnIdentify(info) == FALSE) return nullptr;
  if (format == "VRT" && !Passes(CheckMosaic(info->pszFilename), *info)) return nullptr;

  GDALDatasetUniquePtr dataset(Openers().at(driver)(info));
  if (!dataset || format == "GTiff" || format == "VRT") return dataset.release();
  // A name such as NETCDF:"map.nc":band is not yet a file's.
  const CPLStringList files(dataset->GetFileList());
  const std::string file = files.empty() ? info->pszFilename : files[0];
  if (format == "netCDF" && !Passes(CheckHdf5(file), *info)) return nullptr;
  return Passes(CheckIsWhole(*dataset, format, file), *info) ? dataset.release() : nullptr;
}

}  // namespace

void RestrictRasterDrivers() {
  GDALDriverManager& drivers = *GetGDALDriverManager();
  // The drivers stay registered, or OpenCV's own call of GDALAllRegister would bring them back.
  for (int i = 0; i < drivers.GetDriverCount(); ++i) {
    GDALDriver& driver = *drivers.GetDriver(i);
    if (driver.GetMetadataItem(GDAL_DCAP_RASTER) == nullptr) continue;
    const bool kept =
        driver.pfnOpen != nullptr && std::ranges::count(kMapDrivers, driver.GetDescription()) > 0;
    if (kept) Openers()[&driver] = driver.pfnOpen;
    driver.pfnOpen = nullptr;
    driver.pfnOpenWithDriverArg = kept ? OpenChecked : nullptr;
  }
  CPLSetConfigOption("GDAL_VRT_ENABLE_PYTHON", "NO");
}

}  // namespace groundlock
