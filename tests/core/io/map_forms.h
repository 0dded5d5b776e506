// marked-road's lidar map in each of the forms that users bring, made with GDAL's own tools.
#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "absl/strings/str_join.h"
#include "groundlock/core/io/maps/map_reader.h"
#include "groundlock/tests/core/io/expectations.h"

namespace groundlock::test {

inline std::string Notes(const LoadedMap& loaded) { return absl::StrJoin(loaded.notes, "\n"); }

enum class Fidelity { kExact, kOtherGreys, kResampled };

struct MapForm {
  std::string name;
  Fidelity fidelity;
  std::string note;      // part of what the loader must say about it
  std::string file;      // that `commands` leave
  std::string commands;  // they start from in.tif
};

inline void PrintTo(const MapForm& form, std::ostream* out) { *out << form.commands; }

inline std::string MarkedRoad(const std::string& name) {
  return DataPath("data/drives/marked-road/" + name);
}

inline std::string MakeForm(const MapForm& form, const ScratchDir& dir) {
  std::filesystem::copy_file(MarkedRoad("lidar.tif"), dir.Path("in.tif"));
  Shell(dir, form.commands);
  return dir.Path(form.file);
}

// Warps in.tif onto a grid that gdalwarp cannot make by itself.
inline std::string WarpedOnto(const std::string& size, const std::string& transform) {
  return "echo '<VRTDataset " + size + "><SRS>EPSG:32632</SRS><GeoTransform>" + transform +
         "</GeoTransform><VRTRasterBand dataType=\"Byte\"><NoDataValue>0</NoDataValue>"
         "</VRTRasterBand></VRTDataset>' > grid.vrt; gdal_translate -q grid.vrt out.tif; "
         "gdalwarp -q -r bilinear -wo XSCALE=1 -wo YSCALE=1 in.tif out.tif";
}

inline std::vector<MapForm> MapForms() {
  using enum Fidelity;
  const std::string translate = "gdal_translate -q in.tif out.tif ";
  const std::string warp = "gdalwarp -q -r bilinear in.tif out.tif ";
  const std::string bare = " --config GDAL_PAM_ENABLED NO";
  return {
      {"UInt16", kOtherGreys, "stretched", "out.tif",
       translate + "-ot UInt16 -scale 0 255 0 65535"},
      {"TwelveBits", kOtherGreys, "stretched", "out.tif",
       translate + "-ot UInt16 -scale 0 255 0 4095"},
      {"FloatWithNan", kOtherGreys, "stretched", "out.tif",
       "gdal_translate -q -ot Float32 -scale 0 255 0 1 in.tif unit.tif; "
       "gdalwarp -q -dstnodata nan unit.tif out.tif"},
      {"FloatWithNodata", kOtherGreys, "stretched", "out.tif",
       warp + "-ot Float32 -dstnodata -9999"},
      {"Rgb", kExact, "", "out.tif", translate + "-b 1 -b 1 -b 1 -colorinterp red,green,blue"},
      {"Palette", kExact, "", "out.tif",
       // Indices in another order than their greys.
       "for i in $(seq 0 255); do g=$((i * 183 % 256)); echo \"<Entry c1='$g' c2='$g' c3='$g'/>\"; "
       "done > entries; for g in $(seq 0 255); do echo $g $((g * 7 % 256)) 0 0; done > lookup; "
       "gdaldem color-relief -q in.tif lookup indices.tif; "
       "gdal_translate -q -b 1 -of VRT -colorinterp gray indices.tif a.vrt; "
       "sed -i \"s|<ColorInterp>.*|<ColorInterp>Palette</ColorInterp>"
       "<ColorTable>$(tr -d '\\n' < entries)</ColorTable>|\" a.vrt; gdal_translate -q a.vrt "
       "out.tif"},
      {"WhiteNodata", kExact, "", "out.tif", warp + "-dstnodata 255"},
      {"Alpha", kExact, "", "out.tif", warp + "-dstalpha -dstnodata None -wo INIT_DEST=99"},
      {"Mask", kExact, "", "out.tif",
       "gdalwarp -q -dstnodata 255 in.tif white.tif; gdal_translate -q -mask mask -a_nodata none "
       "--config GDAL_TIFF_INTERNAL_MASK YES white.tif out.tif"},
      {"UnmarkedGaps", kExact, "black counts as a gap", "out.tif", translate + "-a_nodata none"},
      {"SouthUp", kExact, "north-up", "out.tif",
       WarpedOnto(R"(rasterXSize="931" rasterYSize="738")", "456771, 0.1, 0, 5431216.2, 0, 0.1")},
      {"Rotated", kResampled, "north-up", "out.tif",
       WarpedOnto(R"(rasterXSize="1300" rasterYSize="1300")",
                  "456726, 0.08, 0.06, 5431266, 0.06, -0.08")},
      {"Feet", kExact, "feet", "out.tif",
       warp + "-t_srs '+proj=utm +zone=32 +datum=WGS84 +units=us-ft'"},
      {"Degrees", kResampled, "to WGS 84 / UTM zone 32N", "out.tif", warp + "-t_srs EPSG:4326"},
      {"WebMercator", kResampled, "to WGS 84 / UTM zone 32N", "out.tif", warp + "-t_srs EPSG:3857"},
      {"PngWithWorldFile", kExact, "", "out.png",
       "gdal_translate -q -co WORLDFILE=YES in.tif out.png" + bare},
      {"VrtMosaic", kExact, "", "out.vrt",
       "gdal_translate -q -srcwin 0 0 400 738 in.tif a.tif; "
       "gdal_translate -q -srcwin 400 0 531 738 in.tif b.tif; gdalbuildvrt -q out.vrt a.tif b.tif"},
      {"RosYaml", kExact, "", "out.yaml",
       "gdal_translate -q in.tif out.pgm" + bare +
           "; printf 'image: out.pgm\\nresolution: 0.1\\norigin: [456771, 5431216.2, 0]\\n' > "
           "out.yaml"},
  };
}

}  // namespace groundlock::test
