# The recipe of the shipped estimator and forecaster, for `egopose train recipe`. It starts from the models of
# commit 7a1ffc0. docs/training.md has the command.
format_version: 1
seed: 2
render:
  frames: 300
  takes: 100
  policy_takes: 20
  validation_takes: 100
  sketches: 4800
  spare_sketches: 460
  unfilmed: 2400
regressor:
  steps: 3600
  optimizer: soap
  learning_rate: 1e-3
  carried_from: 0
  carried_share: 0.2
  tracked_share: 0.12
inertial: {steps: 2000, optimizer: soap, learning_rate: 1e-3}
rounds:
  - name: everyday
    stages: [retarget, render]
    settings:
      render: {sketches: 3600}
  # Further takes of work at arm's length and of long holds, where invented steps and crouches cost most.
  - name: close
    stages: [render, regressor, inertial, export]
    settings:
      render:
        routines:
          {gait: 0.12, play: 0, chores: 0.08, rests: 0.07, stairs: 0, close_work: 0.58, storeys: 0,
           errands: 0, pauses: 0.1, drills: 0.05, steps: 0}
  # A slow lean into a cupboard must not read as a run or a crouch.
  - name: near
    stages: [regressor, export]
    settings:
      regressor: {steps: 800, learning_rate: 7e-4, nearer_share: 0.4}
  - name: nearer
    stages: [regressor, inertial, export, confidence]
    settings:
      regressor: {steps: 1400, learning_rate: 9e-4, nearer_share: 0.65}
      inertial: {steps: 800, learning_rate: 6e-4}
  # The policies and the planner meet the new regressor.
  - name: control
    stages: [planner, policy, forecast, baselines, export]
    settings:
      control: {arms: policy}
      policy:
        rewards: {travel: 0.6, end_effector: 0.5, limbs: 2.0, smoothness: 1.6, unassisted: 0.4}
        clean_share: 0.6
        estimation: {samples: 6e6, noise: [0.12, 0.08], unassisted: 0.6, replayed: 0.3}
      forecast:
        planner_takes: 3200
        planner_steps: 3000
        planner_optimizer: soap
        planner_learning_rate: 1e-3
        plans: 3000
        rewards: {travel: 1.2, heading: 0.5, limbs: 0.7}
        schedule: {samples: 1.5e6, noise: [0.12, 0.08]}
  # The estimator's policy learns to stay close to its reference, with the arms left to that.
  - name: precise
    stages: [policy, export]
    settings:
      policy:
        rewards: {travel: 0.6, end_effector: 0.7, limbs: 3.0, smoothness: 1.6, unassisted: 0.3}
        clean_share: 0.3
        truth_share: 0
        estimation: {samples: 3e6, noise: [0.12, 0.09], unassisted: 0.4, replayed: 0.1}
  # It learns to keep its feet planted, and to run and climb without a stumble. The planner goes on too.
  - name: planted
    stages: [planner, policy, export]
    settings:
      render: {sketches: 1600}
      ppo: {bodies: 512, epochs: 2, minibatches: 6, optimizer: soap}
      policy:
        rewards:
          {travel: 0.9, end_effector: 0.7, limbs: 3.0, planted_feet: 1.4, smoothness: 1.4, unassisted: 0.2}
        clean_share: 0.6
        lively_takes: 900
        truth_share: 0
        estimation: {samples: 15e6, noise: [0.14, 0.09], unassisted: 0.5, replayed: 0.3}
      forecast: {planner_takes: 4800, planner_steps: 3000, planner_optimizer: soap, planner_learning_rate: 7e-4}
