# What stands between a request and the search, for the server and for sdk::Engine.
groundlock_library(admission
  SOURCES admission.cc tiler_cache.cc view_intake.cc
  PUBLIC groundlock::map_io
  PRIVATE absl::str_format absl::strings)
