find_package(Protobuf REQUIRED)
find_package(gRPC CONFIG REQUIRED)

file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR} ${GROUNDLOCK_INCLUDE_DIR}/groundlock/proto SYMBOLIC)

set(protos groundlock/v1/view.proto groundlock/v1/search.proto groundlock/v1/localizer.proto)
set(generated ${GROUNDLOCK_INCLUDE_DIR}/groundlock/v1)
set(sources ${generated}/view.pb.cc ${generated}/search.pb.cc ${generated}/localizer.pb.cc
            ${generated}/localizer.grpc.pb.cc)
string(REPLACE ".pb.cc" ".pb.h" headers "${sources}")
add_custom_command(
  OUTPUT ${sources} ${headers}
  COMMAND protobuf::protoc -I . --cpp_out=${GROUNDLOCK_INCLUDE_DIR} ${protos}
  COMMAND protobuf::protoc -I . --grpc_out=${GROUNDLOCK_INCLUDE_DIR}
          --plugin=protoc-gen-grpc=$<TARGET_FILE:gRPC::grpc_cpp_plugin>
          groundlock/v1/localizer.proto
  DEPENDS ${protos}
  WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR}
  COMMENT "Generating code from the protos")

groundlock_compile_alone(${sources})

# The generated code, and the conversions that the server and the SDK share.
groundlock_library(proto
  SOURCES ${sources} address.cc answer_conversion.cc compact_tiles.cc request_conversion.cc
          transport.cc
  PUBLIC groundlock::geometry absl::strings gRPC::grpc++ protobuf::libprotobuf)
