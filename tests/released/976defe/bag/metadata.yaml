rosbag2_bagfile_information:
  compression_format: ''
  compression_mode: ''
  custom_data:
    egopose_format_version: '1'
  duration:
    nanoseconds: 600000000
  files:
  - duration:
      nanoseconds: 600000000
    message_count: 82
    path: bag.mcap
    starting_time:
      nanoseconds_since_epoch: 100000000000
  message_count: 82
  relative_file_paths:
  - bag.mcap
  ros_distro: rosbags
  starting_time:
    nanoseconds_since_epoch: 100000000000
  storage_identifier: mcap
  topics_with_message_count:
  - message_count: 1
    topic_metadata:
      name: /egopose/robot_description
      offered_qos_profiles: "- avoid_ros_namespace_conventions: false\n  deadline:
        {nsec: 0, sec: 0}\n  depth: 1\n  durability: 1\n  history: 1\n  lifespan:
        {nsec: 0, sec: 0}\n  liveliness: 1\n  liveliness_lease_duration: {nsec: 0,
        sec: 0}\n  reliability: 1"
      serialization_format: cdr
      type: std_msgs/msg/String
      type_description_hash: 
        RIHS01_df668c740482bbd48fb39d76a70dfd4bd59db1288021743503259e948f6b1a18
  - message_count: 19
    topic_metadata:
      name: /tf
      offered_qos_profiles: ''
      serialization_format: cdr
      type: tf2_msgs/msg/TFMessage
      type_description_hash: 
        RIHS01_e369d0f05a23ae52508854b66f6aa0437f3449d652e8cbf22d5abe85d020f087
  - message_count: 19
    topic_metadata:
      name: /egopose/body_state
      offered_qos_profiles: ''
      serialization_format: cdr
      type: egopose_msgs/msg/BodyState
      type_description_hash: 
        RIHS01_1acac9f7cff20f2bc91a534034e93e8bf8cb4a4a974cc16415402087ff48658b
  - message_count: 19
    topic_metadata:
      name: /egopose/joint_states
      offered_qos_profiles: ''
      serialization_format: cdr
      type: sensor_msgs/msg/JointState
      type_description_hash: 
        RIHS01_a13ee3a330e346c9d87b5aa18d24e11690752bd33a0350f11c5882bc9179260e
  - message_count: 19
    topic_metadata:
      name: /egopose/skeleton
      offered_qos_profiles: ''
      serialization_format: cdr
      type: visualization_msgs/msg/MarkerArray
      type_description_hash: 
        RIHS01_86cb8800b6fb05b5eff1abd7a56f62a5641d3ae9a1c29e78e67e704f1d067dcf
  - message_count: 2
    topic_metadata:
      name: /egopose/forecast
      offered_qos_profiles: ''
      serialization_format: cdr
      type: egopose_msgs/msg/Forecast
      type_description_hash: 
        RIHS01_d4afd3adf8334bf248d4c57bccb8469a8c5e2b9d9b8678f6ed58ba99f08f8433
  - message_count: 2
    topic_metadata:
      name: /egopose/forecast_skeletons
      offered_qos_profiles: ''
      serialization_format: cdr
      type: visualization_msgs/msg/MarkerArray
      type_description_hash: 
        RIHS01_86cb8800b6fb05b5eff1abd7a56f62a5641d3ae9a1c29e78e67e704f1d067dcf
  - message_count: 1
    topic_metadata:
      name: /egopose/path
      offered_qos_profiles: ''
      serialization_format: cdr
      type: nav_msgs/msg/Path
      type_description_hash: 
        RIHS01_1957a5bb3cee5da65c4e52e52b65a93df227efce4c20f8458b36e73066ca334b
  version: 8
