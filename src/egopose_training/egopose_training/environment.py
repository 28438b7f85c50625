"""The reinforcement-learning problem: humanoids that follow references, rewarded against targets."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from egopose_control import reference
from egopose_control.humanoids import END_EFFECTORS, ControlConfig, Humanoids
from egopose_motion import body, metrics, rotations, state
from egopose_motion.motion import RATE
from egopose_training import rewards
from egopose_training.ppo import Transition

_EPISODE_FRAMES = 200
_LEAST_FRAMES = 30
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
        self._weights, self._rng = weights, rng
        self._references = np.concatenate([track.references for track in tracks], dtype=np.float32)
        self._targets = np.concatenate([track.targets for track in tracks], dtype=np.float32)
        self._end_effectors = np.concatenate(
            [_end_effectors(track.targets) for track in tracks], dtype=np.float32
        )
        self._ends = np.cumsum([len(track.targets) for track in tracks])
        self._starts = np.append(0, self._ends[:-1])
        self._bodies = Humanoids(count, control, threads)
        self._frame, self._last = np.zeros(count, int), np.zeros(count, int)
        self._wanted_place = np.zeros((count, 2))
        self._restart(np.arange(count))

    def observe(self) -> np.ndarray:
        return self._bodies.observe(self._references[self._frame + 1])

    def step(self, actions: np.ndarray) -> Transition:
        bodies, before = self._bodies, self._bodies.state
        self._frame += 1
        bodies.step(actions, self._references[self._frame])
        velocity = self._targets[self._frame, state.VELOCITY]
        self._wanted_place += rotations.turn(velocity, bodies.heading + bodies.heading_error) / RATE
        outcome = rewards.Outcome(
            rewards.Frame(bodies.state, before, bodies.end_effectors()),
            rewards.Frame(
                self._targets[self._frame], self._targets[self._frame - 1], self._end_effectors[self._frame]
            ),
            bodies.heading_error,
            bodies.lag,
            bodies.assist,
            rotations.turn(self._wanted_place - bodies.qpos[:, :2], -bodies.heading),
        )
        lag = np.linalg.norm(bodies.lag, axis=1)
        failed = bodies.fallen() | (lag > _LOST_LAG) | (np.abs(bodies.heading_error) > _LOST_HEADING)
        reward = np.where(failed, 0, self._reward(outcome))
        force, torque = metrics.wrench_sizes(bodies.assist).mean(axis=0)
        measures = {"assist_force": force, "assist_torque": torque, "lag": np.median(lag)}
        timed_out = ~failed & (self._frame >= self._last)
        self._restart(np.flatnonzero(failed | timed_out))
        return Transition(reward, failed, timed_out, measures)

    def _reward(self, outcome: rewards.Outcome) -> np.ndarray:
        return rewards.reward(outcome, self._weights)

    def _episodes(self, track: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The first and last frame of a new episode in each of these tracks."""
        first = self._rng.integers(self._starts[track], self._ends[track] - _LEAST_FRAMES)
        return first, np.minimum(first + _EPISODE_FRAMES, self._ends[track] - 2)

    def _restart(self, ids: np.ndarray) -> None:
        if len(ids) == 0:
            return
        rng, count = self._rng, len(ids)
        track = rng.integers(len(self._ends), size=count)
        self._frame[ids], self._last[ids] = self._episodes(track)
        self._bodies.place(ids, self._references[self._frame[ids]], np.zeros((count, 2)), np.zeros(count))
        self._wanted_place[ids] = 0
        # Some episodes get less help or none, so that the policy also works at a lower `--assist`.
        share = np.where(rng.random(count) < 0.25, np.maximum(rng.uniform(-0.7, 1, count), 0), 1)
        self._bodies.assist_cap[ids] = self.assist_cap * share


def clean_track(states: np.ndarray) -> Track:
    return Track(reference.from_states(states), states)


def _end_effectors(states: np.ndarray) -> np.ndarray:
    positions = body.joint_positions(state.pose(states))
    return positions[:, END_EFFECTORS] - positions[:, :1]
