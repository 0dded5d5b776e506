groundlock_library(engine
  SOURCES engine.cc
  PUBLIC groundlock::geometry
  PRIVATE groundlock::admission absl::strings)
