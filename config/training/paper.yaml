# The method as Yuan and Kitani (2019) give it, for `egopose train --config`. It is far too slow for two
# cores. docs/training.md says where it still differs.
format_version: 1
render:
  flow_image: 112
  takes: 540  # An hour of video.
  sketches: 0
  spare_sketches: 0
regressor:
  encoder: [128]
  context: bidirectional
  memory: 64  # In each direction.
  layers: 1
  look_ahead: 10
  batch: 2
  window: 200
  learning_rate: 3e-4
  carried_share: 0
  tracked_share: 0
control:
  body: paper
  substeps: 15
  targets: absolute
ppo:
  bodies: 250
  horizon: 200
  discount: 0.95
policy:
  hidden: [300, 200]
  assist: 0
  truth_share: 1
  rewards: {travel: 0, heading: 0, unassisted: 0, smoothness: 0}
  tracking: {samples: 5e7, noise: [0.316, 0.316], least_assist: 0}
  estimation: {samples: 1e8, noise: [0.316, 0.316], least_assist: 0, replayed: 0}
forecast:
  memory: 128
  rewards: {travel: 0, heading: 0, unassisted: 0, smoothness: 0}
  schedule: {samples: 1.5e8, noise: [0.316, 0.316], least_assist: 0}
