# Parameters of the estimation graph, at their defaults. To change some, copy those into a file of
# your own and launch with config:=FILE. Launch arguments override both files. The source is
# always a launch argument.

/**/camera:
  ros__parameters:
    topic: ""
    camera_info_topic: ""
    fps: 0.0
    rotate: 0
    stream: ""
    camera_info: ""
    hfov: 0.0
    loop: false
    colour: false
    camera_size: ""
    camera_fps: 0.0
    camera_format: ""
    frame_prefix: ""
    wait_for_node: features
    play_imu: false
    imu: ""
    imu_topic: ""
    accel_topic: ""
    imu_offset: 0.0

/**/features:
  ros__parameters:
    camera_info: ""
    hfov: 0.0
    flow_image: 0
    mask_hands: false
    queue_depth: 10
    max_gap: 1.0
    wait_for_node: humanoid
    share_with: ""

/**/hands:
  ros__parameters:
    camera_info: ""
    hfov: 0.0
    detector_weights: ""
    niceness: 15
    wait_for_node: humanoid

/**/imu:
  ros__parameters:
    imu_axes: ""
    find_offset: true
    imu_offset: 0.0
    two_topics: false
    with_video: false
    from_source: false
    lock_step: false
    imu_timeout: 0.1
    camera_timeout: 0.3
    max_gap: 1.0
    frame_prefix: ""
    wait_for_node: humanoid

/**/head_poses:
  ros__parameters:
    pose_up: z
    pose_axes: ros
    find_floor: true
    floor: 0.0
    offset_forward: 0.0
    offset_left: 0.0
    offset_up: 0.0
    height: 1.72
    with_video: false
    with_imu: false
    with_wrists: false
    tick_timeout: 0.6
    pose_timeout: 0.25
    max_gap: 1.0
    frame_prefix: ""
    wait_for_node: humanoid

/**/humanoid:
  ros__parameters:
    models: ""
    height: 1.72
    assist: 1.0
    frame_prefix: ""
    queue_depth: 60
    verdict_timeout: 0.1
    fail_safe_wait: 10.0
    wait_for_node: ""
    exit_at_end: true
    imu_only: false
    wrists: false
    state_file: ""
    ros4hri: false
    body_id: wearer

/**/fail_safe:
  ros__parameters:
    threshold: 0.6

/**/forecaster:
  ros__parameters:
    models: ""
    height: 1.72
    assist: 1.0
    interval: 0.2
    samples: 0
    wrists: false
    lock_step: false
    wait_for_node: ""
    horizon: 2.0
    resolution: 0.1
    margin: 0.0

/**/predictor:
  ros__parameters:
    model: tim
    models: ""
    seconds: 3.0
    interval: 0.2
    samples: 0
    temperature: 1.0
    horizon: 2.0
    resolution: 0.1
    margin: 0.0

/**/example_robot:
  ros__parameters:
    start_x: 4.0
    start_y: -3.0
    goal_x: 4.0
    goal_y: 3.0
    speed: 1.0

/**/recorder:
  ros__parameters:
    record: ""

/**/viewer:
  ros__parameters:
    host: 127.0.0.1
    port: 8080
    rate: 20.0
