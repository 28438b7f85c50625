<?xml version="1.0"?>
<package format="3">
  <name>egopose_control</name>
  <version>0.1.0</version>
  <description>The simulated humanoid, its policy, fail-safe and forecaster, with their nodes and trained models.</description>
  <maintainer email="maintainers@egopose.example">egopose maintainers</maintainer>
  <license>Apache-2.0</license>

  <exec_depend>builtin_interfaces</exec_depend>
  <exec_depend>egopose_conversions</exec_depend>
  <exec_depend>egopose_motion</exec_depend>
  <exec_depend>egopose_msgs</exec_depend>
  <exec_depend>geometry_msgs</exec_depend>
  <exec_depend>nav_msgs</exec_depend>
  <exec_depend>python3-numpy</exec_depend>
  <exec_depend>rclpy</exec_depend>
  <exec_depend>sensor_msgs</exec_depend>
  <exec_depend>std_msgs</exec_depend>
  <exec_depend>std_srvs</exec_depend>
  <exec_depend>visualization_msgs</exec_depend>

  <export>
    <build_type>ament_python</build_type>
  </export>
</package>
