"""The reinforcement-learning problem: humanoids that follow references, rewarded against targets."""

from collections import deque
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from egopose_control.regression import reference
from egopose_control.sim import support
from egopose_control.sim.config import ControlConfig
from egopose_control.sim.humanoids import END_EFFECTORS, Humanoids
from egopose_motion import body, metrics, rotations, state
from egopose_motion.metrics import physics_metrics
from egopose_motion.motion import RATE
from egopose_motion.signals import smooth
from egopose_motion.skeleton import LIMB_JOINTS
from egopose_training.data import supported
from egopose_training.rl import rewards
from egopose_training.rl.ppo import Transition

_EPISODE_FRAMES = 200
_MIN_EPISODE_FRAMES = 30
_RETRIED_FRACTION = 0.5  # Of falls. Their track is tried again, so that what is hard gets more practice.
_REMEMBERED_FAILURES = 1000  # For replays.
_REPLAY_RUN_UP_FRAMES = (20, 60)  # Before the failure.
_ASSIST_DRAW = (0, 5)  # Capped at 1, so that one episode in five gets less than the full assist.
_ACCELERATION_SMOOTHING_S = 0.03
_LIMBS = [body.SKELETON.index(joint) for joint in LIMB_JOINTS]
_HIPS = [LIMB_JOINTS.index("left_hip"), LIMB_JOINTS.index("right_hip")]
# Beyond either of these the body no longer shows the wearer, which counts as a failure.
_LOST_LAG_M = 1.0
_LOST_HEADING_RAD = 1.2


@dataclass(frozen=True)
class Track:
    """One motion for the policy to follow."""

    references: np.ndarray
    """(frames, reference.SIZE): what the policy sees."""
    targets: np.ndarray
    """(frames, state.SIZE): what it is rewarded for."""
    footing: np.ndarray
    """(frames, support.FOOTING_SIZE): what the simulation makes its steps and seats of."""


class TrackingEnvironment:
    """A batch of humanoids, each in an episode on a random track, which restarts when it ends."""

    def __init__(
        self,
        tracks: Sequence[Track],
        count: int,
        control: ControlConfig,
        weights: Mapping[str, float],
        rng: np.random.Generator,
        assist_cap: float,
        threads: int = 1,
    ) -> None:
        self.assist_cap = assist_cap
        """The fraction of the largest assist that new episodes get."""
        self.unassisted = 0.1
        """The fraction of new episodes that get none."""
        self.replayed = 0.0
        """The fraction of new episodes that lead straight to where another failed."""
        self._weights = weights
        self._rng = rng
        self._failures: deque[int] = deque(maxlen=_REMEMBERED_FAILURES)
        self._replaying = np.zeros(count, bool)
        # The tracks lie end to end, and every frame number below indexes these arrays.
        self._references = np.concatenate([track.references for track in tracks], dtype=np.float32)
        self._targets = np.concatenate([track.targets for track in tracks], dtype=np.float32)
        self._footing = np.concatenate([track.footing for track in tracks], dtype=np.float32)
        joints = [_target_joints(track.targets) for track in tracks]
        self._end_effectors = np.concatenate([each.end_effectors for each in joints], dtype=np.float32)
        self._limbs = np.concatenate([each.limbs for each in joints], dtype=np.float32)
        self._accelerations = np.concatenate([each.accelerations for each in joints], dtype=np.float32)
        self._ends = np.cumsum([len(track.targets) for track in tracks])
        self._starts = np.append(0, self._ends[:-1])
        self._last_frames = self._ends - 2  # Of an episode, since an observation looks one frame ahead.
        self._bodies = Humanoids(count, control, threads)
        self._frame = np.zeros(count, int)
        self._last = np.zeros(count, int)
        self._target_xy = np.zeros((count, 2))
        self._limb_step = np.zeros((count, len(_LIMBS), 3))
        self._restart(np.arange(count), np.zeros(count, bool))

    def observe(self) -> np.ndarray:
        return self._bodies.observe(self._references[self._frame + 1])

    def step(self, actions: np.ndarray) -> Transition:
        bodies = self._bodies
        before = bodies.state
        self._frame += 1
        limbs, soles = bodies.limb_joints(), bodies.soles()
        bodies.step(actions, self._references[self._frame], self._footing[self._frame])
        moved_limbs = bodies.limb_joints()
        limb_step = moved_limbs - limbs
        wanted = rotations.rotate_z(self._accelerations[self._frame - 1], bodies.heading[:, None])
        # An episode's first frame has no acceleration.
        acceleration_error = np.nan_to_num((limb_step - self._limb_step) * RATE**2 - wanted)
        self._limb_step = limb_step
        velocity = self._targets[self._frame, state.VELOCITY]
        self._target_xy += rotations.rotate_z(velocity, bodies.heading + bodies.heading_error) / RATE
        outcome = rewards.Outcome(
            actual=rewards.Frame(
                state=bodies.state, previous_state=before, end_effectors=bodies.end_effectors()
            ),
            target=rewards.Frame(
                state=self._targets[self._frame],
                previous_state=self._targets[self._frame - 1],
                end_effectors=self._end_effectors[self._frame],
            ),
            heading_error=bodies.heading_error,
            lag=bodies.lag,
            assist=bodies.assist,
            drift=rotations.rotate_z(self._target_xy - bodies.qpos[:, body.ROOT_XY], -bodies.heading),
            acceleration_error=acceleration_error,
            limb_error=_from_the_hips(moved_limbs, bodies.heading) - self._limbs[self._frame],
            foot_slide=np.nan_to_num(physics_metrics.slide_between(soles, bodies.soles()), posinf=0),
        )
        lag = np.linalg.norm(bodies.lag, axis=1)
        failed = bodies.fallen() | (lag > _LOST_LAG_M) | (np.abs(bodies.heading_error) > _LOST_HEADING_RAD)
        reward = np.where(failed, 0, self._reward(outcome))
        force, torque = metrics.wrench_sizes(bodies.assist).mean(axis=0)
        measures = {
            "assist_force": force,
            "assist_torque": torque,
            "lag": np.median(lag),
            "limb_error": np.linalg.norm(outcome.limb_error, axis=-1).mean(),
            "foot_slide": outcome.foot_slide.mean(),
        }
        timed_out = ~failed & (self._frame >= self._last)
        ended = np.flatnonzero(failed | timed_out)
        self._restart(ended, failed[ended])
        return Transition(reward=reward, failed=failed, timed_out=timed_out, measures=measures)

    def _reward(self, outcome: rewards.Outcome) -> np.ndarray:
        return rewards.reward(outcome, self._weights)

    def _episodes(self, track: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The first and last frame of a new episode in each of these tracks."""
        first = self._rng.integers(self._starts[track], self._ends[track] - _MIN_EPISODE_FRAMES)
        return first, np.minimum(first + _EPISODE_FRAMES, self._last_frames[track])

    def _restart(self, ids: np.ndarray, failed: np.ndarray) -> None:
        if len(ids) == 0:
            return
        rng = self._rng
        count = len(ids)
        track = rng.integers(len(self._ends), size=count)
        again = failed & (rng.random(count) < _RETRIED_FRACTION)
        track[again] = np.searchsorted(self._ends, self._frame[ids[again]], side="right")
        # A replay's own failure is not kept, or motion that no body can follow would crowd out the rest.
        self._failures.extend(self._frame[ids[failed & ~self._replaying[ids]]])
        self._frame[ids], self._last[ids] = self._episodes(track)
        if self.replayed and self._failures:
            self._replaying[ids] = rng.random(count) < self.replayed
            self._replay(ids[self._replaying[ids]])
        frames = self._frame[ids]
        self._bodies.place(
            ids, self._references[frames], np.zeros((count, 2)), np.zeros(count), self._footing[frames]
        )
        self._target_xy[ids] = 0
        self._limb_step[ids] = np.nan
        # Some episodes get less help or none, so that the policy also works at a lower `--assist`.
        fraction = np.minimum(rng.uniform(*_ASSIST_DRAW, count), 1)
        assisted = rng.random(count) >= self.unassisted
        self._bodies.assist_cap[ids] = np.where(assisted, self.assist_cap * fraction, 0)

    def _replay(self, ids: np.ndarray) -> None:
        frames = self._rng.choice(self._failures, len(ids))
        track = np.searchsorted(self._ends, frames, side="right")
        self._frame[ids] = np.maximum(
            frames - self._rng.integers(*_REPLAY_RUN_UP_FRAMES, len(ids)), self._starts[track]
        )
        self._last[ids] = np.minimum(frames + _MIN_EPISODE_FRAMES, self._last_frames[track])


def clean_track(states: np.ndarray) -> Track:
    """Of plain states, or of supported ones."""
    if states.shape[1] == state.SIZE:
        states = supported.on_a_floor(states)
    footing = support.level(len(states))
    footing[:, support.CLIMB] = states[:, supported.CLIMB]
    footing[:, support.SEATED] = supported.is_seated(states)
    targets = states[:, supported.STATE]
    return Track(reference.from_states(targets), targets, footing)


def _from_the_hips(limbs: np.ndarray, heading: np.ndarray) -> np.ndarray:
    """(N, 12, 3) limb joints as MPJPE sees them."""
    return rotations.rotate_z(limbs - limbs[:, _HIPS].mean(axis=1, keepdims=True), -heading[:, None])


class _TargetJoints(NamedTuple):
    """What the rewards need of a track's joints, in each frame's heading frame."""

    end_effectors: np.ndarray
    """(frames, 5, 3) from the pelvis, m."""
    limbs: np.ndarray
    """(frames, 12, 3) from between the hips, m."""
    accelerations: np.ndarray
    """(frames, 12, 3) of the limb joints, m/s²."""


def _target_joints(states: np.ndarray) -> _TargetJoints:
    qpos = state.to_qpos(states.astype(float))
    positions = body.joint_positions(qpos)
    heading = rotations.heading(qpos[:, body.ROOT_ROTATION])[:, None]
    accelerations = np.diff(smooth(positions[:, _LIMBS], _ACCELERATION_SMOOTHING_S), 2, axis=0) * RATE**2
    accelerations = np.pad(accelerations, ((1, 1), (0, 0), (0, 0)))
    accelerations[[1, 2, -3, -2]] = 0  # Smoothing bends the ends.
    return _TargetJoints(
        end_effectors=rotations.rotate_z(positions[:, END_EFFECTORS] - positions[:, :1], -heading),
        limbs=_from_the_hips(positions[:, _LIMBS], heading[:, 0]),
        accelerations=rotations.rotate_z(accelerations, -heading),
    )
