# The recipe of the shipped estimator, for `egopose train recipe`. It starts from the models of commit
# 0c620ee. docs/training.md has the command.
format_version: 1
render:
  frames: 300
  takes: 100
  policy_takes: 20
  validation_takes: 80
  sketches: 4020
  spare_sketches: 460
  unfilmed: 2700
regressor: {steps: 7400, window: 100, carried_from: 0, carried_share: 0.2, tracked_share: 0.12}
rounds:
  # The branch comes first, so that it and the trunk can be trained side by side.
  - name: everyday
    stages: [retarget, render, inertial, regressor, planner, export]
    settings:
      inertial: {steps: 5200}
      forecast: {planner_takes: 1200, planner_steps: 1600, planner_learning_rate: 1e-3}
  # The branch and the policy meet the new trunk.
  - name: fitted
    stages: [inertial, policy, export]
    settings:
      inertial: {steps: 2600, learning_rate: 1.2e-3}
      policy:
        rewards: {travel: 0.5}
        clean_share: 0.5
        estimation: {samples: 4e6, noise: [0.14, 0.1], unassisted: 0.55, replayed: 0.3}
  - name: settled
    stages: [inertial, export, confidence]
    settings:
      inertial: {steps: 800, learning_rate: 6e-4}
