groundlock_program(large_map_bench SOURCES large_map_bench.cc
                   LIBRARIES groundlock::map_io absl::str_format)
