# The .deb: "groundlock" holds everything, and "groundlock-sdk" what a build without the programs has.

set(CPACK_GENERATOR DEB)
set(CPACK_STRIP_FILES ON)
set(CPACK_PACKAGE_CONTACT "The groundlock developers")
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_COMPRESSION_TYPE xz)

# gRPC's CMake package fails without pkg-config, or without its protoc plugin.
set(sdk_needs "libabsl-dev, libgrpc++-dev, libprotobuf-dev, pkg-config, protobuf-compiler-grpc")
if(GROUNDLOCK_PROGRAMS)
  set(CPACK_DEBIAN_PACKAGE_SECTION science)
  set(CPACK_DEBIAN_PACKAGE_DESCRIPTION "The server, the command-line tools and the C++ libraries.")
  set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
  # A machine that only serves can do without them.
  set(CPACK_DEBIAN_PACKAGE_RECOMMENDS ${sdk_needs})
  # To link the engine, and to build the ROS node.
  string(JOIN ", " CPACK_DEBIAN_PACKAGE_SUGGESTS libeigen3-dev libgdal-dev libhdf5-dev libhwy-dev
         libopencv-imgcodecs-dev libtbb-dev libyaml-cpp-dev zlib1g-dev)
  foreach(relation CONFLICTS PROVIDES REPLACES)
    set(CPACK_DEBIAN_PACKAGE_${relation} groundlock-sdk)
  endforeach()
else()
  set(CPACK_PACKAGE_NAME groundlock-sdk)
  set(CPACK_DEBIAN_PACKAGE_SECTION libdevel)
  set(CPACK_DEBIAN_PACKAGE_DESCRIPTION "The C++ SDK and the protos, for vehicle software.")
  set(CPACK_DEBIAN_PACKAGE_DEPENDS ${sdk_needs})
endif()

include(CPack)
