find_package(CLI11 REQUIRED)
find_package(gRPC CONFIG REQUIRED)
find_package(prometheus-cpp REQUIRED)
find_package(TBB REQUIRED)

# What threads share. It uses no gRPC, so ThreadSanitizer can see all of it.
groundlock_library(server_state
  SOURCES handling/tiler_cache.cc log.cc maps/map_catalog.cc rpc/call_registry.cc
          scheduling/cost_model.cc scheduling/job_queue.cc scheduling/scheduler.cc
  PUBLIC groundlock::geometry
  PRIVATE absl::str_format absl::strings absl::time TBB::tbb)

# From the bytes of a request to its response.
groundlock_library(server_handlers
  SOURCES handling/handlers.cc handling/request_parser.cc handling/search_reader.cc
          handling/view_reader.cc metrics/metrics.cc metrics/state_collector.cc
  PUBLIC groundlock::core groundlock::map_io groundlock::proto groundlock::server_state
  PRIVATE absl::str_format prometheus-cpp::pull)
target_compile_definitions(groundlock_server_handlers PRIVATE
                           GROUNDLOCK_VERSION="${PROJECT_VERSION}")

groundlock_program(groundlock-server
  SOURCES main.cc maps/map_files.cc rpc/call.cc rpc/listener.cc rpc/service.cc rpc/track_reactor.cc
          server.cc
  LIBRARIES groundlock::server_handlers absl::str_format absl::synchronization CLI11::CLI11
            gRPC::grpc++_reflection)
