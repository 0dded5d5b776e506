cmake_minimum_required(VERSION 3.22)
project(groundlock_ros LANGUAGES C CXX)

find_package(ament_cmake REQUIRED)
find_package(groundlock 0.1 REQUIRED COMPONENTS engine vehicle ros_cameras)
foreach(package diagnostic_msgs geometry_msgs nav_msgs rclcpp rclcpp_components
                rosidl_default_generators sensor_msgs std_msgs std_srvs tf2_ros)
  find_package(${package} REQUIRED)
endforeach()

rosidl_generate_interfaces(${PROJECT_NAME} msg/ProtectionLevels.msg DEPENDENCIES std_msgs)
rosidl_get_typesupport_target(own_messages ${PROJECT_NAME} rosidl_typesupport_cpp)
set(ros_libraries ${own_messages} ${diagnostic_msgs_TARGETS} ${geometry_msgs_TARGETS}
                  ${nav_msgs_TARGETS} ${sensor_msgs_TARGETS} ${std_srvs_TARGETS} rclcpp::rclcpp
                  tf2_ros::tf2_ros)

add_library(localizer_component SHARED src/conversions.cc src/localizer_node.cc src/parameters.cc)
set_target_properties(localizer_component PROPERTIES UNITY_BUILD ON)
target_compile_options(localizer_component PRIVATE -Wall -Wextra -Wno-missing-field-initializers
                                                   -Wno-subobject-linkage)
target_link_libraries(localizer_component PRIVATE
  groundlock::engine groundlock::ros_cameras groundlock::vehicle rclcpp_components::component
  ${ros_libraries})
# With several threads, decoding a frame does not hold up the odometry.
rclcpp_components_register_node(localizer_component PLUGIN groundlock_ros::LocalizerNode
                                EXECUTABLE localizer EXECUTOR MultiThreadedExecutor)

install(TARGETS localizer_component LIBRARY DESTINATION lib)
install(DIRECTORY config launch DESTINATION share/${PROJECT_NAME})

if(BUILD_TESTING)
  find_package(ament_cmake_gtest REQUIRED)
  find_package(rosgraph_msgs REQUIRED)
  find_program(GROUNDLOCK_PROGRAM groundlock REQUIRED)
  # The first variable keeps discovery on this machine in Humble, and the second in Jazzy.
  ament_add_gtest(node_test test/node_test.cc TIMEOUT 600
                  ENV ROS_LOCALHOST_ONLY=1 ROS_AUTOMATIC_DISCOVERY_RANGE=LOCALHOST ROS_DOMAIN_ID=87
                  APPEND_LIBRARY_DIRS ${CMAKE_CURRENT_BINARY_DIR})
  target_link_libraries(node_test groundlock::ros_cameras ${rosgraph_msgs_TARGETS} ${ros_libraries})
  target_compile_definitions(node_test PRIVATE
    GROUNDLOCK_PROGRAM="${GROUNDLOCK_PROGRAM}" NODE_PROGRAM="$<TARGET_FILE:localizer>"
    PARAMETERS_FILE="${CMAKE_CURRENT_SOURCE_DIR}/config/localizer.yaml")
  add_dependencies(node_test localizer localizer_component)
endif()

ament_export_dependencies(rosidl_default_runtime)
ament_package()
