find_package(Eigen3 REQUIRED NO_MODULE)

groundlock_library(simulation
  SOURCES drive.cc experiments.cc faults.cc mount_model.cc paving.cc renderer.cc road.cc
          scenery.cc surface.cc
  PUBLIC groundlock::core
  PRIVATE Eigen3::Eigen)
target_compile_options(groundlock_simulation PRIVATE -O3 -fno-math-errno -fno-trapping-math)
