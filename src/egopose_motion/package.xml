<?xml version="1.0"?>
<package format="3">
  <name>egopose_motion</name>
  <version>0.1.0</version>
  <description>Skeletons, motions, their files and their metrics.</description>
  <maintainer email="maintainers@egopose.example">egopose maintainers</maintainer>
  <license>Apache-2.0</license>

  <exec_depend>python3-numpy</exec_depend>
  <exec_depend>python3-pil</exec_depend>
  <exec_depend>python3-scipy</exec_depend>
  <exec_depend>python3-yaml</exec_depend>

  <export>
    <build_type>ament_python</build_type>
  </export>
</package>
