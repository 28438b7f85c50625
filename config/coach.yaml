# Parameters of the coach graph, at their defaults. Change them as those of estimation.yaml.
# lifting.yaml has the lifter's and the keypoint player's.

/**/motion_player:
  ros__parameters:
    loop: false
    frame_prefix: ""
    wait_for_node: coach

/**/coach:
  ros__parameters:
    exercise: ""
    models: ""
    exit_at_end: false
