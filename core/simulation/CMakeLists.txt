groundlock_library(simulation
  SOURCES drive.cc paving.cc renderer.cc road.cc surface.cc
  PUBLIC groundlock::core)
target_compile_options(groundlock_simulation PRIVATE -O3 -fno-math-errno -fno-trapping-math)
