find_package(CLI11 REQUIRED)
find_package(gRPC CONFIG REQUIRED)
find_package(OpenSSL REQUIRED)
find_package(PkgConfig REQUIRED)
find_package(prometheus-cpp REQUIRED)
find_package(Protobuf REQUIRED)
find_package(TBB REQUIRED)
pkg_check_modules(microhttpd REQUIRED IMPORTED_TARGET libmicrohttpd)

# What threads share. It uses no gRPC, so ThreadSanitizer can see all of it.
groundlock_library(server_state
  SOURCES log.cc maps/map_catalog.cc maps/reload_room.cc memory/budget.cc
          memory/intake.cc memory/memory_watch.cc rpc/call_registry.cc scheduling/cost_model.cc
          scheduling/job_queue.cc scheduling/scheduler.cc
  PUBLIC groundlock::geometry
  PRIVATE absl::str_format absl::strings absl::time TBB::tbb)

# From the bytes of a request to its response.
groundlock_library(server_handlers
  SOURCES handling/handlers.cc handling/request_parser.cc handling/search_memory.cc
          handling/search_reader.cc handling/view_reader.cc metrics/metrics.cc
          metrics/state_collector.cc
  PUBLIC groundlock::admission groundlock::proto groundlock::server_state
  PRIVATE absl::str_format prometheus-cpp::core)
target_compile_definitions(groundlock_server_handlers PRIVATE
                           GROUNDLOCK_VERSION="${PROJECT_VERSION}")

# The messages of gRPC's health and reflection services, from Debian's grpc-proto.
find_path(GRPC_PROTO_DIR grpc/health/v1/health.proto PATH_SUFFIXES share/grpc-proto REQUIRED)
set(protos grpc/health/v1/health.proto grpc/reflection/v1alpha/reflection.proto)
list(TRANSFORM protos REPLACE "(.*)\\.proto" "${GROUNDLOCK_INCLUDE_DIR}/\\1.pb.cc"
     OUTPUT_VARIABLE sources)
string(REPLACE ".pb.cc" ".pb.h" headers "${sources}")
groundlock_compile_alone(${sources})
add_custom_command(
  OUTPUT ${sources} ${headers}
  COMMAND protobuf::protoc -I ${GRPC_PROTO_DIR} --cpp_out=${GROUNDLOCK_INCLUDE_DIR} ${protos}
  COMMENT "Generating code from gRPC's protos")

groundlock_program(groundlock-server
  SOURCES ${sources} main.cc maps/map_files.cc maps/map_loader.cc metrics/metrics_server.cc
          process/acceptor.cc process/signals.cc process/sockets.cc rpc/call.cc rpc/health.cc
          rpc/listener.cc rpc/reactor.cc rpc/reflection.cc rpc/service.cc server.cc
          tls/certificate_watch.cc tls/certificates.cc tls/credentials.cc
  LIBRARIES groundlock::server_handlers absl::str_format absl::synchronization absl::time
            CLI11::CLI11 gRPC::grpc OpenSSL::SSL PkgConfig::microhttpd)
