"""The next three seconds, as a MuJoCo rollout of a recurrent policy on a frozen visual context."""

from collections import deque
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from egopose_control import SHIPPED_MODELS
from egopose_control.arms.holding import held
from egopose_control.forecasting import plan
from egopose_control.forecasting.radius import Radius, pace_of
from egopose_control.regression import reference
from egopose_control.regression.regressor import MIRRORED, PLAIN, Estimate, Regressor
from egopose_control.regression.running_mean import RunningMean
from egopose_control.sim import support
from egopose_control.sim.assist import limited
from egopose_control.sim.for_policy import humanoids_for
from egopose_control.tracking.footing import Footing
from egopose_control.tracking.run_slide import RUNNING_M_S
from egopose_motion import InputError, body, rotations, state
from egopose_motion.body_state import LAG_XY, LAG_YAW, BodyState, at_standard_size
from egopose_motion.io.model_file import Model
from egopose_motion.motion import RATE

MOST_SAMPLES = 64

_REMEMBERED_TICKS = 90  # For a body that arrives late.
_SAME_TIME_S = 1e-6
_CLIMB_SMOOTHING_S = 0.4
# A rollout strays from its plan's path, which is the better guess. So it is slid back, gently unless it runs.
_SLIDE_GAIN = 0.15  # Each frame, of the way back.
_FASTEST_SLIDES_M_S = (0.15, 1.0)  # In a walk, and in a run.
_LAG_MADE_UP = 0.5  # The tracked body forgives the rest.
_LIKELIEST = 0  # Of the futures.


@dataclass(frozen=True)
class Forecast:
    """The next three seconds, with a row for each future: the likeliest first, and then any samples."""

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
    footing: np.ndarray


class _Plans(NamedTuple):
    states: np.ndarray
    """(futures, frames, state.SIZE)."""
    uncertainty: np.ndarray
    """(futures, frames) metres, before calibration."""


class _Rollouts(NamedTuple):
    qpos: np.ndarray
    assist: np.ndarray
    upright: np.ndarray


class Forecaster:
    """Plans from a regressor's estimates, and rolls the plans out in a simulation of its own."""

    def __init__(
        self, regressor: Regressor, models: Path | None = None, assist: float = 1.0, samples: int = 0
    ) -> None:
        """`regressor` is the one whose estimates it will observe. It also gives the wearer's size."""
        if not 0 <= samples <= MOST_SAMPLES:
            raise InputError(f"the number of sampled futures must be from 0 to {MOST_SAMPLES}, not {samples}")
        if models and not (models / "planner.onnx").exists():
            raise InputError(f"{models} has no forecast models. Train them, or turn forecasting off")
        self._scale = regressor.scale
        self._planner = Model(models or SHIPPED_MODELS, "planner")
        self._policy = Model(models or SHIPPED_MODELS, "forecast_policy")
        if self._planner.manifest.get("regressor_sha256") not in regressor.checksums:
            raise InputError(
                f"{self._planner.path} was trained for another regressor. Train the planner again"
            )
        self._radius = Radius(self._policy)
        self._bodies = humanoids_for(self._policy, 1 + samples, assist)
        self._policy.width("observation", self._bodies.config.observation_size + 1)
        self.restart()

    def restart(self) -> None:
        self._recent: deque[_Context] = deque(maxlen=_REMEMBERED_TICKS)
        self._pace = plan.Pace()
        self._footing = Footing()
        self._climb = RunningMean(_CLIMB_SMOOTHING_S)

    def observe(self, estimate: Estimate) -> None:
        """Takes every estimate whose look-ahead was really seen, in order."""
        footing = self._footing(estimate)
        climb = self._climb.add(footing[support.CLIMB])
        if footing[support.CLIMB]:
            footing[support.CLIMB] = climb
        self._recent.append(_Context(estimate, self._pace(estimate.references), footing))

    def forecast(self, start: BodyState) -> Forecast | None:
        """The future of a tracked body. None unless its estimate has been observed, and lately."""
        matches = [each for each in self._recent if abs(each.estimate.tick.time - start.time) < _SAME_TIME_S]
        if not matches:
            return None
        estimate = matches[-1].estimate
        plans = self._plan(matches[-1])
        rollouts = self._roll_out(at_standard_size(start, self._scale), matches[-1], plans.states)
        rollouts.qpos[..., body.ROOT_HEIGHT] += start.ground_height / self._scale

        # The body is a look-ahead behind the newest frame, so a rollout is longer than the forecast.
        future = slice(-plan.HORIZON, None)
        qpos = rollouts.qpos[:, future]
        positions = body.joint_positions(qpos) * self._scale
        pace = pace_of(qpos[_LIKELIEST, :, body.ROOT_XY])
        uncertainty = plans.uncertainty[_LIKELIEST, future]
        radius = self._radius(uncertainty, estimate, rollouts.upright[_LIKELIEST], pace)
        qpos[..., body.ROOT_POSITION] *= self._scale
        return Forecast(
            time=estimate.newest_time,
            qpos=qpos,
            positions=positions,
            assist=rollouts.assist[:, future],
            upright=rollouts.upright,
            radius=radius * self._scale,
        )

    def _plan(self, context: _Context) -> _Plans:
        plain = self._plan_from(context, PLAIN, count=len(self._bodies.qpos))
        mirrored = self._plan_from(context, MIRRORED, count=1)
        states = plan.blend_with_mirrored(plain.states, mirrored.states[_LIKELIEST])
        return _Plans(
            states=plan.when_blind(states, max(context.estimate.blindness, context.estimate.unworn_stand)),
            uncertainty=np.maximum(plain.uncertainty, mirrored.uncertainty),
        )

    def _plan_from(self, context: _Context, row: int, count: int) -> _Plans:
        """The likeliest plan and then samples, from the plain or the mirrored prediction."""
        # The same samples every time, so that each moves smoothly from one forecast to the next.
        noise = np.random.default_rng(0).standard_normal((count, plan.NOISE_SIZE))
        noise[_LIKELIEST] = 0
        pace = np.tile(context.pace[row], (count, 1))
        trunk_size = self._planner.width("memory")  # The memory of any branch follows the trunk's.
        states, uncertainty = self._planner(
            reference=np.tile(context.estimate.references[row], (count, 1)),
            memory=np.tile(context.estimate.memory[row, :trunk_size], (count, 1)),
            pace=pace,
            noise=noise,
        )
        return _Plans(plan.keep_pace(states, states[[_LIKELIEST]], pace), uncertainty)

    def _roll_out(self, start: BodyState, context: _Context, states: np.ndarray) -> _Rollouts:
        """Follows each plan from `start`, at the standard size. A body that falls gets its plan as it is."""
        bodies = self._bodies
        estimate, states = held(context.estimate, start.qpos[body.ANGLES], states)
        count, frames, _ = states.shape
        footing = plan.footing_along(states, np.tile(context.footing, (count, 1)))
        states = plan.still_on_seats(states, footing)
        references = plan.to_references(states, np.tile(estimate.reference, (count, 1)))
        bodies.take_over(start, estimate.reference[reference.STATE], context.footing)
        planned = np.array([_without_physics(start, *each) for each in zip(states, footing, strict=True)])
        paths = _making_up_the_lag(start, planned[..., body.ROOT_XY])
        longest_slides = np.interp(states[..., state.FORWARD], RUNNING_M_S, _FASTEST_SLIDES_M_S) / RATE
        memory = np.zeros((count, self._policy.width("memory")))
        qpos = np.zeros((count, frames, body.NQ))
        assist = np.zeros((count, frames, 6))
        upright = np.ones(count, bool)
        progress = np.tile(np.arange(frames) / frames, (count, 1))
        for frame in range(frames):
            wanted = references[:, frame]
            observation = plan.observation(bodies.observe(wanted), progress[:, frame])
            action, memory = self._policy(observation=observation, memory=memory)
            bodies.step(action, wanted, footing[:, frame])
            astray = paths[:, frame] - bodies.qpos[:, body.ROOT_XY]
            bodies.slide(limited(_SLIDE_GAIN * astray, longest_slides[:, frame]))
            qpos[:, frame] = bodies.qpos
            assist[:, frame] = bodies.assist
            upright &= ~bodies.fallen()
            if not upright.any():
                break
        qpos[~upright], assist[~upright] = planned[~upright], 0
        return _Rollouts(qpos, assist, upright)


def _making_up_the_lag(start: BodyState, paths: np.ndarray) -> np.ndarray:
    """(..., 2) places of a plan that began at the body, moved towards where the regressor has the wearer."""
    origin = start.qpos[body.ROOT_XY]
    lag = _LAG_MADE_UP * start.lag
    return origin + lag[LAG_XY] + rotations.rotate_z(paths - origin, lag[LAG_YAW])


def _without_physics(start: BodyState, states: np.ndarray, footing: np.ndarray) -> np.ndarray:
    heading = rotations.heading(start.qpos[body.ROOT_ROTATION])
    qpos = state.to_qpos(np.vstack([states[:1], states]))[1:]
    qpos[:, body.ROOT_XY] = start.qpos[body.ROOT_XY] + rotations.rotate_z(qpos[:, body.ROOT_XY], heading)
    qpos[:, body.ROOT_ROTATION] = rotations.multiply(
        rotations.about("z", heading), qpos[:, body.ROOT_ROTATION]
    )
    qpos[:, body.ROOT_HEIGHT] += np.cumsum(footing[:, support.CLIMB]) / RATE
    return qpos
