// The flags that fill in MapReadOptions. They are the same in every program that opens a map,
// because the reader's errors name them as remedies. The program links CLI11.
#pragma once

#include <CLI/CLI.hpp>
#include <utility>
#include <vector>

#include "groundlock/core/io/maps/map_reader.h"

namespace groundlock {

// `options` must outlive the parse.
inline void AddMapReadFlags(CLI::App& app, MapReadOptions& options) {
  const char* group = "What a map file leaves out or gets wrong";
  app.add_option("--map-crs", options.crs, "Its CRS, such as EPSG:32632, or 'local' for metres")
      ->type_name("CRS")
      ->group(group);
  app.add_option_function<double>(
         "--map-resolution", [&options](double side) { options.resolution = side; },
         "The side of one of its cells, in the CRS's unit")
      ->group(group);
  app.add_option_function<std::pair<double, double>>(
         "--map-origin",
         [&options](const std::pair<double, double>& at) {
           options.origin = Point{at.first, at.second};
         },
         "Where its bottom left corner lies")
      ->delimiter(',')
      ->type_name("X,Y")
      ->group(group);
  app.add_option_function<int>(
         "--map-band", [&options](int band) { options.band = band; },
         "Which of its bands shows the road, from 1")
      ->group(group);
  app.add_option_function<std::vector<double>>(
         "--map-sigma",
         [&options](const std::vector<double>& sigma) {
           options.placement = {sigma.front(), sigma.size() > 1 ? Radians(sigma[1]) : 0};
         },
         "How well it is placed on the Earth, one sigma; every covariance includes it")
      ->delimiter(',')
      ->expected(1, 2)
      ->allow_extra_args(false)
      ->type_name("METRES[,DEGREES]")
      ->group(group);
  app.add_flag("--allow-coarse-map", options.allow_coarse, "Accept cells larger than 0.5 m")
      ->group(group);
}

}  // namespace groundlock
