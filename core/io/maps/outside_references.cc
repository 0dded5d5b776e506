#include "groundlock/core/io/maps/outside_references.h"

#include <cpl_minixml.h>
#include <gdal_priv.h>
#include <hdf5.h>

#include <algorithm>
#include <cstring>
#include <filesystem>
#include <vector>

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "groundlock/core/io/maps/map_drivers.h"
#include "groundlock/core/validation/field_checks.h"

namespace groundlock {
namespace {

namespace fs = std::filesystem;

absl::Status Untrusted(const std::string& what, const char* remedy) {
  return absl::PermissionDeniedError(absl::StrCat(what, ", and ", kNotTrusted, "; ", remedy));
}

constexpr char kConvert[] = "if it is your own, make a GeoTIFF of it with gdal_translate";
constexpr char kRename[] = "if it is your own, call it .vrt";

absl::Status CheckPartIsBeside(const CPLXMLNode& source, const fs::path& mosaic) {
  const std::string name = CPLGetXMLValue(&source, nullptr, "");
  std::error_code error;
  // GDAL takes a part's name from where a link leads.
  const fs::path folder = fs::canonical(mosaic, error).parent_path();
  const bool relative =
      std::strtol(CPLGetXMLValue(&source, "relativeToVRT", "0"), nullptr, 10) != 0;
  const fs::path part = fs::canonical(relative ? folder / name : fs::path(name), error);
  const bool inside = !error && !absl::StrContains(name, ':') &&
                      std::ranges::mismatch(folder, part).in1 == folder.end();
  if (inside && !absl::EndsWithIgnoreCase(name, ".vrt")) return absl::OkStatus();
  return Untrusted(absl::StrCat("is a VRT under another name whose part '", name,
                                "' is not a plain raster in its own folder"),
                   kRename);
}

absl::Status CheckNode(const CPLXMLNode& node, const std::string& path) {
  const bool disguised = !absl::EndsWithIgnoreCase(path, ".vrt");
  // GDAL takes an element for an attribute, and either in any case.
  if (EQUAL(node.pszValue, "VRTRawRasterBand")) {
    return Untrusted("is a VRT that reads another file as raw bytes", kConvert);
  }
  if (disguised &&
      (EQUAL(node.pszValue, "GDALWarpOptions") || EQUAL(node.pszValue, "PansharpeningOptions") ||
       EQUAL(node.pszValue, "OpenOptions") || EQUAL(node.pszValue, "OVERVIEW_FILE"))) {
    return Untrusted("is a VRT under another name that is more than a mosaic", kRename);
  }
  return disguised && node.eType != CXT_Text && EQUAL(node.pszValue, "SourceFilename")
             ? CheckPartIsBeside(node, path)
             : absl::OkStatus();
}

// Stops the walk, with 1, at the first link or array that leads out of the file.
herr_t LeadsOutside(hid_t group, const char* name, const H5L_info_t* link, void*) {
  if (link->type != H5L_TYPE_HARD) return link->type == H5L_TYPE_SOFT ? 0 : 1;
  const hid_t object = H5Oopen(group, name, H5P_DEFAULT);
  if (object < 0) return 1;
  bool outside = false;
  if (H5Iget_type(object) == H5I_DATASET) {
    const hid_t storage = H5Dget_create_plist(object);
    outside = H5Pget_external_count(storage) != 0 || H5Pget_layout(storage) == H5D_VIRTUAL;
    H5Pclose(storage);
  }
  H5Oclose(object);
  return outside ? 1 : 0;
}

}  // namespace

absl::Status CheckMosaic(const std::string& path) {
  // GDAL would take such a name for the VRT's text.
  if (absl::StrContains(path, "<VRTDataset")) return Untrusted("is a VRT inside a name", kConvert);
  const CPLXMLTreeCloser root(CPLParseXMLFile(path.c_str()));
  if (!root) return absl::DataLossError("is not whole XML");
  std::vector<const CPLXMLNode*> pending = {root.get()};
  while (!pending.empty()) {
    const CPLXMLNode& node = *pending.back();
    pending.pop_back();
    GROUNDLOCK_RETURN_IF_ERROR(CheckNode(node, path));
    for (const CPLXMLNode* next : {node.psNext, node.psChild}) {
      if (next != nullptr) pending.push_back(next);
    }
  }
  return absl::OkStatus();
}

absl::Status CheckHdf5(const std::string& path) {
  const GDALOpenInfo start(path.c_str(), GA_ReadOnly);
  if (start.nHeaderBytes >= 3 && std::memcmp(start.pabyHeader, "CDF", 3) == 0) {
    return absl::OkStatus();
  }
  H5Eset_auto2(H5E_DEFAULT, nullptr, nullptr);  // or it prints its failures
  const hid_t file = H5Fopen(path.c_str(), H5F_ACC_RDONLY, H5P_DEFAULT);
  const bool contained =
      file >= 0 && H5Lvisit(file, H5_INDEX_NAME, H5_ITER_NATIVE, LeadsOutside, nullptr) == 0;
  if (file >= 0) H5Fclose(file);
  return contained ? absl::OkStatus() : Untrusted("may keep its data in other files", kConvert);
}

}  // namespace groundlock
