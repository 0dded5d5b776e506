# What find_package(groundlock) reads. Each component is a target, groundlock::NAME, and only the
# libraries of those that are asked for must be there:
#
#   sdk          the client of a server; the default
#   engine       the search in your own process, with no gRPC
#   vehicle      the live layer, which includes the SDK
#   ros_cameras  for the ROS node alone; it may change between releases

include(CMakeFindDependencyMacro)

set(_groundlock_parts ${groundlock_FIND_COMPONENTS})
if(NOT _groundlock_parts)
  set(_groundlock_parts sdk)
endif()

find_dependency(absl)
if("sdk" IN_LIST _groundlock_parts OR "vehicle" IN_LIST _groundlock_parts)
  find_dependency(Protobuf)
  find_dependency(gRPC CONFIG)
endif()
if("vehicle" IN_LIST _groundlock_parts)
  find_dependency(Threads)
  find_dependency(ZLIB)
endif()
if("engine" IN_LIST _groundlock_parts OR "ros_cameras" IN_LIST _groundlock_parts)
  find_dependency(Eigen3 NO_MODULE)
endif()
if("engine" IN_LIST _groundlock_parts)
  find_dependency(GDAL CONFIG)
  find_dependency(hwy)
  find_dependency(TBB)
  find_dependency(yaml-cpp)
endif()

include(${CMAKE_CURRENT_LIST_DIR}/groundlock-targets.cmake)

foreach(_groundlock_part IN LISTS groundlock_FIND_COMPONENTS)
  if(TARGET groundlock::${_groundlock_part})
    set(groundlock_${_groundlock_part}_FOUND TRUE)
  elseif(groundlock_FIND_REQUIRED_${_groundlock_part})
    set(groundlock_FOUND FALSE)
    set(groundlock_NOT_FOUND_MESSAGE
        "It has no component \"${_groundlock_part}\". A build without the programs has only sdk.")
  endif()
endforeach()
