"""The reinforcement-learning problem: humanoids that follow references, rewarded against targets."""

from collections import deque
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from egopose_control.regression import reference
from egopose_control.sim.config import ControlConfig
from egopose_control.sim.humanoids import END_EFFECTORS, Humanoids
from egopose_motion import body, metrics, rotations, state
from egopose_motion.motion import RATE
from egopose_motion.signals import smooth
from egopose_motion.skeleton import LIMB_JOINTS
from egopose_training.rl import rewards
from egopose_training.rl.ppo import Transition

_EPISODE_FRAMES = 200
_LEAST_FRAMES = 30
_RETRIED = 0.5  # Share of falls whose track is tried again, so that what is hard gets more practice.
_REMEMBERED = 1000  # Failures that are kept for replays.
_RUN_UP = (20, 60)  # Frames before a failure at which its replay starts.
_LIMBS = [body.SKELETON.index(joint) for joint in LIMB_JOINTS]
_LOST_LAG, _LOST_HEADING = 1.0, 1.2  # m and rad. This far behind, the body no longer shows the wearer.


@dataclass(frozen=True)
class Track:
    references: np.ndarray
    """(frames, reference.SIZE): what the policy sees."""
    targets: np.ndarray
    """(frames, state.SIZE): what it is rewarded for."""


class TrackingEnvironment:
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
        """The share of the largest assist that new episodes get."""
        self.unassisted = 0.1
        """The share of new episodes that get none."""
        self.replayed = 0.0
        """The share of new episodes that lead straight to where another failed."""
        self._weights, self._rng = weights, rng
        self._failures: deque[int] = deque(maxlen=_REMEMBERED)
        self._replaying = np.zeros(count, bool)
        self._references = np.concatenate([track.references for track in tracks], dtype=np.float32)
        self._targets = np.concatenate([track.targets for track in tracks], dtype=np.float32)
        self._end_effectors, self._accelerations = (
            np.concatenate(part, dtype=np.float32)
            for part in zip(*(_joints(track.targets) for track in tracks), strict=True)
        )
        self._ends = np.cumsum([len(track.targets) for track in tracks])
        self._starts = np.append(0, self._ends[:-1])
        self._bodies = Humanoids(count, control, threads)
        self._frame, self._last = np.zeros(count, int), np.zeros(count, int)
        self._wanted_place = np.zeros((count, 2))
        self._limb_step = np.zeros((count, len(_LIMBS), 3))
        self._restart(np.arange(count), np.zeros(count, bool))

    def observe(self) -> np.ndarray:
        return self._bodies.observe(self._references[self._frame + 1])

    def step(self, actions: np.ndarray) -> Transition:
        bodies, before = self._bodies, self._bodies.state
        self._frame += 1
        limbs = bodies.limb_joints()
        bodies.step(actions, self._references[self._frame])
        limb_step = bodies.limb_joints() - limbs
        wanted = rotations.rotate_z(self._accelerations[self._frame - 1], bodies.heading[:, None])
        # An episode's first frame has no acceleration.
        acceleration_error = np.nan_to_num((limb_step - self._limb_step) * RATE**2 - wanted)
        self._limb_step = limb_step
        velocity = self._targets[self._frame, state.VELOCITY]
        self._wanted_place += rotations.rotate_z(velocity, bodies.heading + bodies.heading_error) / RATE
        outcome = rewards.Outcome(
            rewards.Frame(bodies.state, before, bodies.end_effectors()),
            rewards.Frame(
                self._targets[self._frame], self._targets[self._frame - 1], self._end_effectors[self._frame]
            ),
            bodies.heading_error,
            bodies.lag,
            bodies.assist,
            rotations.rotate_z(self._wanted_place - bodies.qpos[:, :2], -bodies.heading),
            acceleration_error,
        )
        lag = np.linalg.norm(bodies.lag, axis=1)
        failed = bodies.fallen() | (lag > _LOST_LAG) | (np.abs(bodies.heading_error) > _LOST_HEADING)
        reward = np.where(failed, 0, self._reward(outcome))
        force, torque = metrics.wrench_sizes(bodies.assist).mean(axis=0)
        measures = {"assist_force": force, "assist_torque": torque, "lag": np.median(lag)}
        timed_out = ~failed & (self._frame >= self._last)
        self._restart(np.flatnonzero(failed | timed_out), failed[failed | timed_out])
        return Transition(reward, failed, timed_out, measures)

    def _reward(self, outcome: rewards.Outcome) -> np.ndarray:
        return rewards.reward(outcome, self._weights)

    def _episodes(self, track: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The first and last frame of a new episode in each of these tracks."""
        first = self._rng.integers(self._starts[track], self._ends[track] - _LEAST_FRAMES)
        return first, np.minimum(first + _EPISODE_FRAMES, self._ends[track] - 2)

    def _restart(self, ids: np.ndarray, failed: np.ndarray) -> None:
        if len(ids) == 0:
            return
        rng, count = self._rng, len(ids)
        track = rng.integers(len(self._ends), size=count)
        again = failed & (rng.random(count) < _RETRIED)
        track[again] = np.searchsorted(self._ends, self._frame[ids[again]], side="right")
        # A replay's own failure is not kept, or motion that no body can follow would crowd out the rest.
        self._failures.extend(self._frame[ids[failed & ~self._replaying[ids]]])
        self._frame[ids], self._last[ids] = self._episodes(track)
        if self.replayed and self._failures:
            self._replaying[ids] = rng.random(count) < self.replayed
            self._replay(ids[self._replaying[ids]])
        self._bodies.place(ids, self._references[self._frame[ids]], np.zeros((count, 2)), np.zeros(count))
        self._wanted_place[ids], self._limb_step[ids] = 0, np.nan
        # Some episodes get less help or none, so that the policy also works at a lower `--assist`.
        share = np.minimum(rng.uniform(0, 5, count), 1) * (rng.random(count) >= self.unassisted)
        self._bodies.assist_cap[ids] = self.assist_cap * share

    def _replay(self, ids: np.ndarray) -> None:
        frames = self._rng.choice(self._failures, len(ids))
        track = np.searchsorted(self._ends, frames, side="right")
        self._frame[ids] = np.maximum(frames - self._rng.integers(*_RUN_UP, len(ids)), self._starts[track])
        self._last[ids] = np.minimum(frames + _LEAST_FRAMES, self._ends[track] - 2)


def clean_track(states: np.ndarray) -> Track:
    return Track(reference.from_states(states), states)


def _joints(states: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The end effectors from the pelvis, and the limb joints' accelerations, in each heading frame."""
    qpos = state.to_qpos(states.astype(float))
    positions, back = body.joint_positions(qpos), -rotations.heading(qpos[:, 3:7])[:, None]
    second = np.diff(smooth(positions[:, _LIMBS], 0.03), 2, axis=0) * RATE**2
    accelerations = np.pad(second, ((1, 1), (0, 0), (0, 0)))
    accelerations[[1, 2, -3, -2]] = 0  # Smoothing bends the ends.
    return rotations.rotate_z(positions[:, END_EFFECTORS] - positions[:, :1], back), rotations.rotate_z(
        accelerations, back
    )
