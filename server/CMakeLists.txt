find_package(CLI11 REQUIRED)
find_package(prometheus-cpp REQUIRED)
find_package(TBB REQUIRED)

# What threads share. It uses no gRPC, so ThreadSanitizer can see all of it.
groundlock_library(server_state
  SOURCES call_registry.cc cost_model.cc job_queue.cc log.cc map_catalog.cc scheduler.cc
          tiler_cache.cc
  PUBLIC groundlock::geometry
  PRIVATE absl::str_format absl::strings absl::time TBB::tbb)

# From the bytes of a request to its response.
groundlock_library(server_handlers
  SOURCES handlers.cc metrics.cc request_parser.cc search_reader.cc state_collector.cc
          view_reader.cc
  PUBLIC groundlock::core groundlock::map_io groundlock::proto groundlock::server_state
  PRIVATE absl::str_format prometheus-cpp::pull)
target_compile_definitions(groundlock_server_handlers PRIVATE
                           GROUNDLOCK_VERSION="${PROJECT_VERSION}")

find_package(gRPC CONFIG REQUIRED)
groundlock_program(groundlock-server
  SOURCES call.cc listener.cc main.cc map_files.cc server.cc service.cc track_reactor.cc
  LIBRARIES groundlock::server_handlers absl::str_format absl::synchronization CLI11::CLI11
            gRPC::grpc++_reflection)
