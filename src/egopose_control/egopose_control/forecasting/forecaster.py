"""The next three seconds, as a MuJoCo rollout of a recurrent policy on a frozen visual context."""

from collections import deque
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from egopose_control import SHIPPED_MODELS
from egopose_control.forecasting import plan
from egopose_control.regression import reference
from egopose_control.regression.regressor import Estimate, Regressor
from egopose_control.sim.humanoids import Humanoids
from egopose_control.tracking.tracker import check_options, humanoids_for
from egopose_motion import InputError, body, rotations, state
from egopose_motion.body_state import BodyState
from egopose_motion.inputs import head_features
from egopose_motion.io.model_file import Model

MOST_SAMPLES = 64
CONFIDENCE = 0.9
"""The chance that the pelvis is within `Forecast.radius` of its forecast place."""
_REMEMBERED = 90  # Ticks whose context is kept, for a body that arrives late.
_DOUBT_AFTER_A_FALL = 2.0


@dataclass(frozen=True)
class Forecast:
    """Arrays start with one row for each future. The first is the likeliest, and the rest are samples."""

    time: float
    """Of the newest frame that was seen. Step k is the pose (k + 1)/30 s later."""
    qpos: np.ndarray
    """(futures, 90, NQ), with the root in world metres."""
    positions: np.ndarray
    """(futures, 90, joints, 3)."""
    assist: np.ndarray
    """(futures, 90, 6), as in `BodyState`."""
    upright: np.ndarray
    """(futures,). False where the rollout fell: the future is then the plan itself, without physics."""
    radius: np.ndarray
    """(90,) metres on the floor around the first future's pelvis that hold the true one nine times in ten."""


class _Context(NamedTuple):
    estimate: Estimate
    pace: np.ndarray
    newest: float
    """The time of the last frame that it has seen."""


class Forecaster:
    """Has its own regressor and simulation, so that it can run in another process than the tracker."""

    def __init__(
        self, models: Path | None = None, assist: float = 1.0, height: float = body.HEIGHT, samples: int = 0
    ) -> None:
        check_options(assist, height)
        if not 0 <= samples <= MOST_SAMPLES:
            raise InputError(f"the number of sampled futures must be from 0 to {MOST_SAMPLES}, not {samples}")
        self.scale = height / body.HEIGHT
        self._regressor = Regressor(models)
        if models and not (models / "planner.onnx").exists():
            raise InputError(f"{models} has no forecast models. Train them, or turn forecasting off")
        self._planner = Model(models or SHIPPED_MODELS, "planner")
        self._policy = Model(models or SHIPPED_MODELS, "forecast_policy")
        if self._planner.manifest.get("regressor_sha256") != self._regressor.checksum:
            raise InputError(
                f"{self._planner.path} was trained for another regressor. Train the planner again"
            )
        self.calibration = np.array(self._policy.manifest.get("calibration", ()), float)
        """(90,) what turns the planner's own doubt into `Forecast.radius`."""
        if self.calibration.shape != (plan.HORIZON,):
            raise InputError(f"the manifest of {self._policy.path} lacks its calibration. Reinstall egopose")
        self._bodies: Humanoids = humanoids_for(self._policy, 1 + samples, assist)
        self._policy.width("observation", self._bodies.config.observation_size + 1)
        self.restart()

    def restart(self) -> None:
        self._regressor.restart()
        self._recent: deque[_Context] = deque(maxlen=_REMEMBERED)
        self._pace = plan.Pace()

    def observe(
        self, time: float, values: np.ndarray, vision_lost: bool, head: np.ndarray | None = None
    ) -> None:
        """Takes every tick of features that the tracker takes."""
        head = head_features.at_standard_size(head, self.scale)
        if (estimate := self._regressor.push(time, values, vision_lost, head)) is not None:
            self._recent.append(_Context(estimate, self._pace(estimate.readings), time))

    def forecast(self, start: BodyState) -> Forecast | None:
        """The future of a tracked body. None unless its look-ahead has been observed, and lately."""
        matches = [context for context in self._recent if abs(context.estimate.time - start.time) < 1e-6]
        if not matches:
            return None
        context, count = matches[-1], len(self._bodies.qpos)
        estimate, _, newest = context
        states, doubt = self._plan(context, 0, count)
        mirrored, second_doubt = self._plan(context, 1, 1)
        states, doubt = plan.with_second_opinion(states, mirrored[0]), np.maximum(doubt, second_doubt)
        states = plan.when_blind(states, estimate.blindness)

        references = plan.to_references(states, np.tile(estimate.reference, (count, 1)))
        qpos, assist, upright = self._roll_out(start, estimate, references)
        for fallen in np.flatnonzero(~upright):
            qpos[fallen], assist[fallen] = self._without_physics(start, states[fallen]), 0
        qpos, assist = qpos[:, -plan.HORIZON :], assist[:, -plan.HORIZON :]
        positions = body.joint_positions(qpos) * self.scale
        qpos[..., :3] *= self.scale
        radius = doubt[0, -plan.HORIZON :] * self.calibration * self.scale
        if not upright[0] or start.vision_lost:
            radius *= _DOUBT_AFTER_A_FALL
        return Forecast(newest, qpos, positions, assist, upright, radius)

    def _plan(self, context: _Context, reading: int, count: int) -> tuple[np.ndarray, np.ndarray]:
        """The states and doubt of the likeliest plan and then of samples, from one of the two readings."""
        # The same samples every time, so that each moves smoothly from one forecast to the next.
        noise = np.random.default_rng(0).standard_normal((count, plan.NOISE_SIZE))
        noise[0] = 0
        estimated, memory, pace = (
            np.tile(rows[reading], (count, 1))
            for rows in (context.estimate.readings, context.estimate.memory, context.pace)
        )
        states, doubt = self._planner(reference=estimated, memory=memory, pace=pace, noise=noise)
        return plan.keep_pace(states, states[:1], pace), doubt

    def _roll_out(
        self, start: BodyState, estimate: Estimate, references: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The body is a look-ahead behind the newest frame, so the rollout is longer than the forecast."""
        bodies, (count, frames, _) = self._bodies, references.shape
        qpos, qvel, lag = start.qpos.copy(), start.qvel.copy(), start.lag.copy()
        qpos[:3] /= self.scale
        qvel[:3] /= self.scale
        lag[:2] /= self.scale
        bodies.take_over(qpos, qvel, estimate.reference[reference.STATE], lag)
        memory, upright = np.zeros((count, self._policy.width("memory"))), np.ones(count, bool)
        poses, assist = np.zeros((count, frames, body.NQ)), np.zeros((count, frames, 6))
        for frame in range(frames):
            wanted = references[:, frame]
            seen = plan.observation(bodies.observe(wanted), np.full(count, frame / frames))
            action, memory = self._policy(observation=seen, memory=memory)
            bodies.step(np.nan_to_num(action), wanted)
            poses[:, frame], assist[:, frame] = bodies.qpos, bodies.assist
            upright &= ~bodies.fallen()
            if not upright.any():
                break
        return poses, assist, upright

    def _without_physics(self, start: BodyState, states: np.ndarray) -> np.ndarray:
        heading = rotations.heading(start.qpos[3:7])
        qpos = state.to_qpos(np.vstack([states[:1], states]))[1:]
        qpos[:, :2] = start.qpos[:2] / self.scale + rotations.rotate_z(qpos[:, :2], heading)
        qpos[:, 3:7] = rotations.multiply(rotations.about("z", heading), qpos[:, 3:7])
        return qpos
