<launch>
  <arg name="map" default="" description="A map to search in the node; empty for the servers of params_file"/>
  <arg name="params_file" default="$(find-pkg-share groundlock_ros)/config/localizer.yaml"/>
  <arg name="image" default="/camera/image_raw" description="Without /compressed"/>
  <arg name="image_transport" default="raw" description="raw or compressed"/>
  <arg name="camera_info" default="/camera/camera_info"/>
  <arg name="odom" default="/odom"/>
  <arg name="fix" default="/fix"/>
  <arg name="map_origin_x" default="0.0" description="Where ROS's map frame lies in the map"/>
  <arg name="map_origin_y" default="0.0"/>
  <arg name="use_sim_time" default="false"/>
  <arg name="rviz" default="false"/>

  <node pkg="groundlock_ros" exec="localizer" name="groundlock" output="screen">
    <param from="$(var params_file)"/>
    <param name="map" value="$(var map)" type="str"/>
    <param name="image_transport" value="$(var image_transport)"/>
    <param name="map_origin.x" value="$(var map_origin_x)" type="float"/>
    <param name="map_origin.y" value="$(var map_origin_y)" type="float"/>
    <param name="use_sim_time" value="$(var use_sim_time)"/>
    <remap from="image" to="$(var image)"/>
    <remap from="camera_info" to="$(var camera_info)"/>
    <remap from="odom" to="$(var odom)"/>
    <remap from="fix" to="$(var fix)"/>
  </node>

  <node if="$(var rviz)" pkg="rviz2" exec="rviz2" args="-d $(find-pkg-share groundlock_ros)/config/localizer.rviz">
    <param name="use_sim_time" value="$(var use_sim_time)"/>
  </node>
</launch>
