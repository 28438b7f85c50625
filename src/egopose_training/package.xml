<?xml version="1.0"?>
<package format="3">
  <name>egopose_training</name>
  <version>0.1.0</version>
  <description>Training and export of egopose's models.</description>
  <maintainer email="maintainers@egopose.example">egopose maintainers</maintainer>
  <license>Apache-2.0</license>

  <exec_depend>egopose_analysis</exec_depend>
  <exec_depend>egopose_control</exec_depend>
  <exec_depend>egopose_motion</exec_depend>
  <exec_depend>egopose_perception</exec_depend>
  <exec_depend>python3-matplotlib</exec_depend>
  <exec_depend>python3-numpy</exec_depend>
  <exec_depend>python3-opencv</exec_depend>
  <exec_depend>python3-scipy</exec_depend>

  <export>
    <build_type>ament_python</build_type>
  </export>
</package>
