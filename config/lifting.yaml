# Parameters of the lifting graph, at their defaults. Change them as those of estimation.yaml,
# which also has the camera's and the viewer's.

/**/keypoint_player:
  ros__parameters:
    image_size: ""
    fps: 0.0
    layout: ""
    loop: false
    wait_for_node: lifter

/**/body_detector:
  ros__parameters:
    detector_weights: ""
    most_people: 1
    queue_depth: 2
    wait_for_node: lifter

/**/lifter:
  ros__parameters:
    models: ""
    height: 1.72
    hfov: 0.0
    camera_info: ""
    refine: true
    smooth: true
    frame_prefix: ""
    queue_depth: 60
    wait_for_node: ""
    exit_at_end: true
