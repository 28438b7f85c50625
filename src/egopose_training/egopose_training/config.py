"""Every setting of training. A YAML file can override any, by the names of these fields.

The defaults train every model in one run from random weights. The shipped estimator comes from the recipe in
config/training/shipped.yaml.
"""

from dataclasses import dataclass, field
from typing import Literal

from egopose_control.sim.config import ControlConfig

FORMAT_VERSION = 1
FRAMES_BEYOND_LOOK_AHEAD = 40
_ROUTINES = {
    "gait": 0.52,
    "play": 0.03,
    "chores": 0.035,
    "rests": 0.025,
    "stairs": 0.03,
    "close_work": 0.11,
    "storeys": 0.005,
    "rounds": 0.0,
    "errands": 0.04,
    "pauses": 0.025,
    "drills": 0.1,
    "steps": 0.08,
}
_UNFILMED_ROUTINES = dict.fromkeys(_ROUTINES, 0.0) | {
    "gait": 0.2,
    "play": 0.04,
    "chores": 0.02,
    "rests": 0.03,
    "storeys": 0.13,
    "rounds": 0.18,
    "errands": 0.09,
    "pauses": 0.02,
    "drills": 0.16,
    "steps": 0.13,
}
_TRACKING_REWARDS = {
    "pose": 0.5,
    "end_effector": 0.3,
    "root_pose": 0.1,
    "root_velocity": 0.1,
    "limbs": 0.0,
    "planted_feet": 0.0,
    "travel": 0.25,
    "heading": 0.1,
    "unassisted": 0.3,
    "smoothness": 2.0,
}
_FORECAST_REWARDS = {
    "pose": 0.3,
    "end_effector": 0.5,
    "root_pose": 0.1,
    "root_velocity": 0.1,
    "limbs": 0.0,
    "planted_feet": 0.0,
    "travel": 0.7,  # Most of a forecast's error, so here it outweighs going unassisted.
    "heading": 0.2,
    "unassisted": 0.15,
    "smoothness": 0.3,
}


@dataclass(frozen=True)
class RenderConfig:
    """How many takes the `render` stage makes of each set, and their form."""

    takes: int = 1000
    """Rendered takes for the regressor."""
    policy_takes: int = 240
    """Further takes that the regressor never learns from, so that the policy meets its real errors."""
    validation_takes: int = 160
    sketches: int = 6400
    """Takes for the regressor with analytic flow: worked out from geometry, without pictures."""
    spare_sketches: int = 1400
    """Further takes with analytic flow, which only the policy and the planner learn from."""
    unfilmed: int = 0
    """Further takes with no video at all, which only the inertial branch learns from."""
    frames: int = 200
    """Length of a piece at 30 Hz. A take is one piece or several, and the numbers above count pieces."""
    routines: dict[str, float] = field(default_factory=_ROUTINES.copy)
    """The weight of each kind of take. data/routines.py describes them."""
    unfilmed_routines: dict[str, float] = field(default_factory=_UNFILMED_ROUTINES.copy)
    unworn_share: float = 0.08
    """Fraction of the takes whose camera nobody wears."""
    flow_image: int = 0
    """If above 0, an image of the flow with this side is kept too, and the encoder is ResNet-18 on it."""


@dataclass(frozen=True)
class RegressorConfig:
    """The regressor's size, and its supervised training."""

    steps: int = 8000
    batch: int = 32
    window: int = 100
    """Frames in one step of training. The next step goes on in the same takes, with the memory kept."""
    encoder: tuple[int, ...] = (128, 64)
    context: Literal["forward", "bidirectional"] = "forward"
    """Whether one LSTM reads on through the look-ahead, or a second reads it backwards."""
    memory: int = 192
    """Units in each layer of the LSTM."""
    layers: int = 2
    dropout: float = 0.0
    look_ahead: int = 6
    """Frames that are seen beyond the one being estimated."""
    optimizer: Literal["adam", "soap"] = "adam"
    """SOAP needs fewer steps."""
    learning_rate: float = 1.5e-3
    weight_decay: float = 0.05
    carried_share: float = 0.25
    """Fraction of sequences with hand-held augmentation."""
    carried_from: float = 0.7
    """Fraction of the steps before those begin. Left and right are best learned first."""
    nearer_share: float = 0.0
    """Fraction of sequences whose scene is brought nearer wherever the wearer lingers."""
    tracked_share: float = 0.2
    """Fraction of sequences that come with head poses, most of them without video."""

    @property
    def least_frames(self) -> int:
        """That a step of training needs. A shorter `window` is lengthened to it."""
        return self.look_ahead + FRAMES_BEYOND_LOOK_AHEAD


@dataclass(frozen=True)
class InertialConfig:
    """The regressor's inertial branch: its size and its training. It learns from the regressor's takes."""

    validation_takes: int = 60
    """Of the rendered ones, for its learning curves."""
    window: int = 100
    """Frames in one step of training. The next step goes on in the same takes, with the memory kept."""
    memory: int = 160
    """Units in each of the two layers of the branch's LSTM."""
    steps: int = 5000
    batch: int = 32
    optimizer: Literal["adam", "soap"] = "adam"
    learning_rate: float = 1.8e-3
    weight_decay: float = 0.05


@dataclass(frozen=True)
class PpoConfig:
    """PPO's hyperparameters, for every policy."""

    bodies: int = 256
    """Humanoids that are simulated side by side, in each process."""
    horizon: int = 32
    """Frames that each of them adds to a batch."""
    epochs: int = 3
    minibatches: int = 4
    discount: float = 0.97
    smoothing: float = 0.92
    """The λ of generalised advantage estimation."""
    clip: float = 0.2
    action_penalty: float = 0.003
    """Weight of the squared mean action, which keeps unneeded offsets at zero."""
    divergence: float = 0.025
    """The KL divergence of one update that the learning rate adapts to."""
    optimizer: Literal["adam", "soap"] = "adam"


@dataclass(frozen=True, kw_only=True)
class Schedule:
    """The length, exploration and assist curriculum of one stage of PPO."""

    samples: int
    noise: tuple[float, float]
    """Standard deviation of the action noise, at the stage's first sample and at its last."""
    least_assist: float = 0.4
    """The assist cap shrinks to this fraction and no further."""
    calm_failure_rate: float = 0.0015
    """The cap shrinks after a batch with fewer falls per step than this."""
    unassisted: float = 0.1
    """Fraction of episodes with no assist at all."""
    replayed: float = 0.0
    """Fraction of episodes that start just before a recent failure, until the stage's last part."""


@dataclass(frozen=True)
class PolicyConfig:
    """The tracking policy's size, rewards and two stages of training."""

    hidden: tuple[int, ...] = (384, 256)
    rewards: dict[str, float] = field(default_factory=_TRACKING_REWARDS.copy)
    assist: float = 1.0
    """The fraction of the largest assist that training starts with."""
    tracking: Schedule = Schedule(samples=11_000_000, noise=(0.35, 0.22))
    """On clean motion capture."""
    estimation: Schedule = Schedule(samples=15_000_000, noise=(0.17, 0.11), unassisted=0.75, replayed=0.55)
    """On the regressor's output."""
    ablation: Schedule = Schedule(samples=3_000_000, noise=(0.35, 0.22))
    """Each short run of `egopose benchmark table`: 13 minutes on one core."""
    clean_tracks: int = 1000
    """Takes for the first stage."""
    clean_share: float = 0.2
    """Clean takes in the second stage, for each estimated one."""
    lively_takes: int = 0
    """Further estimated takes in the second stage, which are mostly of runs and stairs."""
    truth_share: float = 0.5
    """Where the second stage's reward is centred: 0 is the regressor's output, and 1 the truth."""


@dataclass(frozen=True)
class ForecastConfig:
    """The training of the planner, the forecast policy and their baselines."""

    planner_takes: int = 4800
    """Mirrored and damaged takes whose contexts the planner learns from."""
    planner_hidden: int = 256
    planner_steps: int = 2400
    planner_optimizer: Literal["adam", "soap"] = "adam"
    planner_learning_rate: float = 1.5e-3
    plans: int = 5000
    """Plans for the forecast policy to follow."""
    memory: int = 64
    """Size of the forecast policy's recurrent state."""
    rewards: dict[str, float] = field(default_factory=_FORECAST_REWARDS.copy)
    schedule: Schedule = Schedule(samples=2_000_000, noise=(0.2, 0.12))
    baseline_steps: int = 1500


@dataclass(frozen=True)
class HandsConfig:
    """The size and training of the network that places the camera on the body from the hands."""

    takes: int = 1024
    """Of 9 s, with analytic flow. The stage films them itself."""
    validation_takes: int = 128
    memory: int = 96
    steps: int = 2400
    batch: int = 32
    learning_rate: float = 2e-3
    weight_decay: float = 0.1


@dataclass(frozen=True)
class LifterConfig:
    """The size and training of the network that lifts 2D keypoints to 3D."""

    compression: float = 1.0
    """MocapNET's λ. Every layer's width is divided by it."""
    shared_blocks: int = 2
    """Pairs of layers that all encoders share. With 0, each reads the NSDMs itself, as in the paper."""
    steps: int = 32_000
    batch: int = 512
    learning_rate: float = 1.5e-3
    weight_decay: float = 0.02


@dataclass(frozen=True)
class TimConfig:
    """The size and training of the temporal inception predictor."""

    width: int = 96
    blocks: int = 4
    """Residual blocks of two graph layers. The paper has 12, of width 256."""
    steps: int = 20_000
    batch: int = 48
    learning_rate: float = 2e-3
    weight_decay: float = 0.05


@dataclass(frozen=True)
class KeyposeConfig:
    """The size and training of the keypose predictor and its refiner."""

    clusters: int = 1000
    memory: int = 192
    layers: int = 2
    """Of the GRU. The paper has 3, with a memory of 512."""
    steps: int = 3600
    batch: int = 48
    learning_rate: float = 3e-3
    weight_decay: float = 0.05
    own_share: float = 0.1
    """Scheduled sampling: the fraction of inputs that are the network's own choices, at the last step."""
    refiner_width: int = 64
    refiner_blocks: int = 2
    refiner_steps: int = 4000


@dataclass(frozen=True)
class PredictionConfig:
    """The data and settings of the motion predictors."""

    takes: int = 2400
    """Joined and varied takes of 12 s, beside the captured clips."""
    tim: TimConfig = TimConfig()
    benchmark: TimConfig = TimConfig(width=64, blocks=3, steps=3000, batch=32)
    """For both networks of `egopose train tim-benchmark`."""
    keyposes: KeyposeConfig = KeyposeConfig()
    classifier_steps: int = 1200


@dataclass(frozen=True)
class CoachConfig:
    """The size and training of the exercise coach and its repetition counter."""

    terms: int = 10
    """DCT terms of each trajectory."""
    width: int = 48
    """The paper's is 256."""
    steps: int = 5000
    batch: int = 48
    learning_rate: float = 3e-3
    weight_decay: float = 0.1
    counter_steps: int = 1500
    optimizer: Literal["adam", "soap"] = "soap"
    """Of the classifier and the corrector. The counter learns with Adam."""


@dataclass(frozen=True)
class TrainingConfig:
    """All the settings of a training run. A model's manifest records them."""

    seed: int = 1
    render: RenderConfig = field(default_factory=RenderConfig)
    regressor: RegressorConfig = RegressorConfig()
    inertial: InertialConfig = InertialConfig()
    control: ControlConfig = field(default_factory=ControlConfig)
    ppo: PpoConfig = PpoConfig()
    policy: PolicyConfig = field(default_factory=PolicyConfig)
    forecast: ForecastConfig = field(default_factory=ForecastConfig)
    hands: HandsConfig = HandsConfig()
    lifter: LifterConfig = LifterConfig()
    prediction: PredictionConfig = PredictionConfig()
    coach: CoachConfig = CoachConfig()


FINE_TUNING = TrainingConfig(
    render=RenderConfig(frames=150),
    regressor=RegressorConfig(steps=400, batch=16, learning_rate=3e-4, carried_share=0, tracked_share=0.1),
    inertial=InertialConfig(window=75, steps=400, batch=16, learning_rate=3e-4),
    policy=PolicyConfig(
        estimation=Schedule(samples=300_000, noise=(0.12, 0.12), unassisted=0.6), clean_share=0
    ),
    forecast=ForecastConfig(planner_takes=400, planner_steps=100, planner_learning_rate=2e-4),
)
"""The defaults of `egopose train finetune`: gentle, since a few minutes of video are soon known by heart."""
