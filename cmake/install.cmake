# What `cmake --install` and the .deb hold: the components "programs" and "sdk".

option(GROUNDLOCK_INSTALL "Add the rules to install and package" ${PROJECT_IS_TOP_LEVEL})
if(NOT GROUNDLOCK_INSTALL)
  return()
endif()

include(CMakePackageConfigHelpers)
include(GNUInstallDirs)

if(GROUNDLOCK_PROGRAMS)
  install(TARGETS groundlock groundlock-load groundlock-server COMPONENT programs)
  install(FILES deploy/systemd/groundlock-server.service DESTINATION lib/systemd/system
          COMPONENT programs)
endif()

set(CMAKE_INSTALL_DEFAULT_COMPONENT_NAME sdk)
install(TARGETS groundlock_geometry groundlock_proto groundlock_sdk EXPORT groundlock
        ARCHIVE COMPONENT sdk)

function(groundlock_install_headers root)
  foreach(header ${ARGN})
    cmake_path(GET header PARENT_PATH folder)
    install(FILES ${header} DESTINATION ${root}/groundlock/${folder})
  endforeach()
endfunction()

# client.h, all that it includes, and tile_size.h.
groundlock_install_headers(include
    client/sdk/answers.h client/sdk/client.h client/sdk/connection.h client/sdk/requests.h
    client/sdk/track_session.h
    core/geometry/camera.h core/geometry/image.h core/geometry/pose.h core/geometry/tiler.h
    core/geometry/error_bounds.h core/geometry/tile_size.h
    core/geometry/fixed_layer.h core/geometry/rolling_shutter.h
    core/geometry/tiles.h core/scoring/method.h core/scoring/sections.h
    core/search/localization.h core/search/query.h core/tracking/track_state.h)

if(GROUNDLOCK_PROGRAMS)
  foreach(library admission core engine file_io map_io mcap_writer ros_cameras vehicle)
    install(TARGETS groundlock_${library} EXPORT groundlock ARCHIVE COMPONENT sdk)
  endforeach()
  groundlock_install_headers(include
    client/engine/engine.h core/engine/limits.h core/io/recordings/stamp.h
    client/vehicle/backend.h client/vehicle/inputs.h client/vehicle/localizer.h
    client/vehicle/options.h client/vehicle/outputs.h)

  # What the ROS node shares with `drive import`. It is no part of the interface.
  set(internal include/groundlock/internal)
  set(headers bags/bag.h frame_source.h poses/pose_track.h rigid.h ros/images.h ros/messages.h
              ros/transform_tree.h time_series.h)
  list(TRANSFORM headers PREPEND core/io/recordings/)
  groundlock_install_headers(${internal} ${headers})
  target_include_directories(groundlock_ros_cameras INTERFACE $<INSTALL_INTERFACE:${internal}>)
  install(DIRECTORY client/ros/ DESTINATION ${CMAKE_INSTALL_DATADIR}/groundlock/groundlock_ros)
endif()

# The protos, with the code generated from them, go where `protoc -I PREFIX/include` finds them.
install(DIRECTORY proto/groundlock/v1 ${GROUNDLOCK_INCLUDE_DIR}/groundlock/v1
        DESTINATION include/groundlock FILES_MATCHING PATTERN *.proto PATTERN *.pb.h)
install(DIRECTORY client/examples DESTINATION ${CMAKE_INSTALL_DATADIR}/groundlock
        PATTERN __pycache__ EXCLUDE)

set(package_dir ${CMAKE_INSTALL_LIBDIR}/cmake/groundlock)
install(EXPORT groundlock NAMESPACE groundlock:: FILE groundlock-targets.cmake
        DESTINATION ${package_dir})
write_basic_package_version_file(groundlock-config-version.cmake COMPATIBILITY SameMajorVersion)
install(FILES cmake/groundlock-config.cmake ${PROJECT_BINARY_DIR}/groundlock-config-version.cmake
        DESTINATION ${package_dir})

if(PROJECT_IS_TOP_LEVEL)
  include(cmake/package.cmake)
endif()
