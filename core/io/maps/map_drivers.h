// The formats that a map may have. GDAL picks a driver by a file's content, and a server shows a
// map's cells to its clients, so a format that can name another file could show them any file.
#pragma once

namespace groundlock {

// In each message with which a file is turned away for what it is, and not for damage.
constexpr char kNotTrusted[] = "a map is not trusted with that";

// Closes every other raster driver, and has those that stay refuse a file that is cut short or
// reaches outside itself. This holds for the whole process, and so also for a mosaic's parts and
// for a mask beside a map. Call it once, after the drivers are registered.
void RestrictRasterDrivers();

}  // namespace groundlock
