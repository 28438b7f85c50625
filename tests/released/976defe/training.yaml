format_version: 1
seed: 3
render: {takes: 40, policy_takes: 20, validation_takes: 20, sketches: 20, spare_sketches: 20, frames: 60}
regressor: {steps: 400, batch: 8, window: 48, memory: 24, encoder: [12], carried_share: 0.1, tracked_share: 0.4}
ppo: {bodies: 16, horizon: 16}
policy:
  hidden: [24]
  clean_tracks: 4
  clean_share: 0.1
  truth_share: 0.4
  rewards: {smoothness: 1.5}
  tracking: {samples: 5e3}
  estimation: {samples: 5e3, noise: [0.2, 0.1]}
forecast:
  {planner_takes: 20, planner_hidden: 12, planner_steps: 60, plans: 8, memory: 8, baseline_steps: 3,
   schedule: {samples: 2e3}}
lifter: {steps: 100, batch: 32, compression: 16}
prediction:
  {takes: 4, classifier_steps: 2, tim: {width: 8, blocks: 1, steps: 50},
   keyposes: {clusters: 20, memory: 8, steps: 20, batch: 4, own_share: 0.2, refiner_width: 8, refiner_steps: 20}}
coach: {steps: 200, counter_steps: 120, width: 8, batch: 16}
