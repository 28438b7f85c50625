cmake_minimum_required(VERSION 3.20)
project(egopose_msgs)

find_package(ament_cmake REQUIRED)
find_package(builtin_interfaces REQUIRED)
find_package(geometry_msgs REQUIRED)
find_package(rosidl_default_generators REQUIRED)
find_package(std_msgs REQUIRED)

rosidl_generate_interfaces(${PROJECT_NAME}
  msg/BodyState.msg
  msg/FailSafeVerdict.msg
  msg/Features.msg
  msg/Forecast.msg
  msg/Future.msg
  msg/InertialFeatures.msg
  msg/Keypoints.msg
  msg/Posture.msg
  msg/Repetition.msg
  msg/TakenWrists.msg
  msg/Wrists.msg
  DEPENDENCIES builtin_interfaces geometry_msgs std_msgs
)

ament_export_dependencies(rosidl_default_runtime)
ament_package()
