groundlock_library(mapping
  SOURCES cell_fusion.cc survey.cc
  PUBLIC groundlock::core
  PRIVATE absl::flat_hash_map absl::str_format)
target_compile_options(groundlock_mapping PRIVATE -O3 -fno-math-errno -fno-trapping-math)
