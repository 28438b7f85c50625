<?xml version="1.0"?>
<package format="3">
  <name>egopose_perception</name>
  <version>0.1.0</version>
  <description>Frame sources, camera models, optical flow and features, with their nodes.</description>
  <maintainer email="maintainers@egopose.example">egopose maintainers</maintainer>
  <license>Apache-2.0</license>

  <exec_depend>builtin_interfaces</exec_depend>
  <exec_depend>egopose_conversions</exec_depend>
  <exec_depend>egopose_motion</exec_depend>
  <exec_depend>egopose_msgs</exec_depend>
  <exec_depend>geometry_msgs</exec_depend>
  <exec_depend>nav_msgs</exec_depend>
  <exec_depend>python3-numpy</exec_depend>
  <exec_depend>python3-opencv</exec_depend>
  <exec_depend>python3-pil</exec_depend>
  <exec_depend>python3-scipy</exec_depend>
  <exec_depend>rclpy</exec_depend>
  <exec_depend>sensor_msgs</exec_depend>
  <exec_depend>std_msgs</exec_depend>
  <exec_depend>tf2_msgs</exec_depend>
  <exec_depend>visualization_msgs</exec_depend>

  <export>
    <build_type>ament_python</build_type>
  </export>
</package>
