# Parameters of the evaluation graph, read after estimation.yaml. The player's and the evaluator's are
# at their defaults. The others make the replay exact: no queue overflows and no wait times out.

/**/player:
  ros__parameters:
    topic: ""
    camera_info_topic: ""
    fps: 0.0
    rotate: 0
    stream: ""
    camera_info: ""
    hfov: 0.0
    frame_prefix: ""
    wait_for_node: features
    play_imu: false
    imu: ""
    imu_topic: ""
    accel_topic: ""
    imu_offset: 0.0
    loop: false
    rate: 0.0
    followers: evaluator
    models: ""

/**/evaluator:
  ros__parameters:
    topic: ""
    truth: ""
    offset: 0.0
    truth_fps: 30.0
    output: ""
    loop: false

/**/features:
  ros__parameters:
    queue_depth: 300
    max_gap: 86400.0  # `egopose estimate` goes on across a gap too.

/**/imu:
  ros__parameters:
    lock_step: true

/**/humanoid:
  ros__parameters:
    queue_depth: 1000
    verdict_timeout: 86400.0
    fail_safe_wait: 86400.0
    exit_at_end: false

/**/forecaster:
  ros__parameters:
    interval: 0.3  # As `egopose evaluate` has it.
    lock_step: true
    wait_for_node: evaluator
