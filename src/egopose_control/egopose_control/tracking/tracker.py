"""Features in, simulated body out: the regressor, the policy and the humanoid, frame by frame."""

from collections import deque
from collections.abc import Iterator
from pathlib import Path
from typing import Literal

import numpy as np

from egopose_control import SHIPPED_MODELS
from egopose_control.regression import reference
from egopose_control.regression.regressor import Estimate, Regressor
from egopose_control.sim.config import ControlConfig
from egopose_control.sim.humanoids import Humanoids
from egopose_control.tracking import head_orientation
from egopose_motion import InputError, body, rotations, state
from egopose_motion.body_state import BodyState
from egopose_motion.inputs import head_features
from egopose_motion.io.model_file import Model
from egopose_motion.motion import RATE

Mode = Literal["full", "regressor", "reset_on_fall", "no_reset"]
"""All but the first leave something out, to show what it adds: physics, the fail-safe, or every reset."""

_ONLY = np.array([0])
_MOST_RESETS, _RESET_WINDOW = 3, 120  # This many resets within this many frames suspend the simulation.
_SUSPENSION = 45  # Frames for which the reference must be one that the floor alone can support.
_LOWEST_PELVIS, _SEAT_HEIGHT, _SEAT_DISTANCE = 0.3, 0.75, 0.33  # m
_STEERING, _TURNED_AWAY = 0.1, 1.0  # Share of a tracked heading's lead to take on; rad beyond which to jump.
_LEEWAY, _SLIDING = 0.03, 0.4  # m that the head may stray from its track; share of the rest to slide back.


def check_options(assist: float, height: float) -> None:
    if not 0 <= assist <= 1:
        raise InputError(f"assist must be from 0 to 1, not {assist:g}")
    body.check_height(height)


def humanoids_for(policy: Model, count: int, assist: float) -> Humanoids:
    """Bodies with the control and the assist cap that a policy was trained with."""
    try:
        bodies = Humanoids(count, ControlConfig(**policy.manifest["control"]))
        if not 0 <= (cap := float(policy.manifest["assist_cap"])) <= 1:
            raise ValueError(cap)
        bodies.assist_cap[:] = assist * cap
    except (KeyError, TypeError, ValueError) as error:
        raise InputError(f"the manifest of {policy.path} is damaged. Reinstall egopose") from error
    return bodies


class Tracker:
    def __init__(
        self,
        models: Path | None = None,
        assist: float = 1.0,
        height: float = body.HEIGHT,
        mode: Mode = "full",
    ) -> None:
        """`assist` scales the cap that the policy was trained with. `height` is the wearer's, in metres."""
        check_options(assist, height)
        self.scale = height / body.HEIGHT
        """The simulation runs at the standard size, and its lengths are multiplied by this."""
        self._mode, self._regressor = mode, Regressor(models)
        self.look_ahead, self.flow_image = self._regressor.look_ahead, self._regressor.flow_image
        self._policy = Model(models or SHIPPED_MODELS, "policy")
        self._body = humanoids_for(self._policy, 1, assist)
        self._policy.width("observation", self._body.config.observation_size)
        self.restart()

    def restart(self) -> None:
        """Forgets everything: the next body stands at the origin and faces +x."""
        self._regressor.restart()
        self._frame = self._suspended = 0
        self._resets: deque[int] = deque(maxlen=_MOST_RESETS)
        self._reset_wanted = False
        self.diverged = False
        """Whether the last simulated frame did."""
        self._value = 0.0
        self._gaze, self._neck = head_orientation.Gaze(), np.zeros(3)
        self._slid = np.zeros(2)

    def request_reset(self) -> None:
        """Makes the next frame the regressor's pose, at the place and heading that the body has reached."""
        self._reset_wanted = True

    def push(
        self, time: float, values: np.ndarray, vision_lost: bool, head: np.ndarray | None = None
    ) -> BodyState | None:
        """Takes one 30 Hz tick of features, and gives the body of `look_ahead` ticks earlier.

        `head` (7,) is the head joint's position and quaternion in the world, where something tracks it.
        """
        head = head_features.at_standard_size(head, self.scale)
        estimate = self._regressor.push(time, values, vision_lost, head)
        return None if estimate is None else self._follow(estimate)

    def drain(self) -> Iterator[BodyState]:
        """The last bodies, once the input has ended."""
        while (estimate := self._regressor.pop()) is not None:
            yield self._follow(estimate)

    def _follow(self, estimate: Estimate) -> BodyState:
        humanoid, references = self._body, estimate.reference[None]
        jump = self._steer(estimate)
        before = (humanoid.qpos[:, :2].copy(), humanoid.heading + jump, humanoid.heading_error.copy())
        reset, self._reset_wanted = self._reset_wanted or bool(jump and self._frame), False
        self._suspended = max(self._suspended - 1, int(self._mode == "regressor"))
        if self._frame == 0:
            humanoid.place(_ONLY, references, np.zeros((1, 2)), np.full(1, jump))
            self._act(references)
        elif reset or self._suspended:
            self._move_to(references, *before)
        else:
            humanoid.step(self._act(references), references)
            self.diverged = bool(humanoid.diverged()[0])
            if reset := self.diverged or (self._mode != "no_reset" and bool(humanoid.fallen()[0])):
                self._move_to(references, *before)
        self._frame += 1
        if reset:
            self._resets.append(self._frame)
        struggling = len(self._resets) == _MOST_RESETS and self._frame - self._resets[0] < _RESET_WINDOW
        if (reset and struggling) or ((reset or self._suspended) and _needs_support(estimate.reference)):
            self._suspended = _SUSPENSION
        return self._publish(estimate, reset)

    def _steer(self, estimate: Estimate) -> float:
        """Turns the body's goal towards a tracked head. Returns the turn to make at once, if that is far."""
        if estimate.head is None:
            return 0.0
        wanted, humanoid = rotations.heading(estimate.head[3:]) - estimate.yaw_offset, self._body
        if self._frame == 0:
            return float(wanted)
        goal = humanoid.heading[0] + humanoid.heading_error[0] + estimate.reference[state.YAW_RATE] / RATE
        lead = float(rotations.wrap(wanted - goal))
        if abs(lead) > _TURNED_AWAY:
            return lead
        humanoid.heading_error += _STEERING * lead
        return 0.0

    def _publish(self, estimate: Estimate, reset: bool) -> BodyState:
        humanoid = self._body
        qpos, qvel = humanoid.qpos[0].copy(), humanoid.qvel[0].copy()
        if estimate.head is not None:
            # The floor is the same everywhere, so the whole simulation can slide under the track.
            miss = estimate.head[:2] - humanoid.head()[0, :2] - self._slid
            beyond = max(1 - _LEEWAY / max(float(np.linalg.norm(miss)), 1e-9), 0)
            self._slid += miss if self._frame == 1 or reset else _SLIDING * beyond * miss
        qpos[:2] += self._slid

        goal = humanoid.heading[0] + humanoid.heading_error[0]
        head_orientation.aim(qpos, self._gaze.follow(estimate, goal, qpos))
        qvel[6 + head_orientation.NECK] = (
            (qpos[7 + head_orientation.NECK] - self._neck) * RATE * (self._frame > 1)
        )
        self._neck = qpos[7 + head_orientation.NECK]
        qpos[:3] *= self.scale
        qvel[:3] *= self.scale
        flags = (reset, not self._suspended, estimate.vision_lost)
        lag = np.append(humanoid.lag[0] * self.scale, humanoid.heading_error)
        return BodyState(estimate.time, qpos, qvel, self._value, humanoid.assist[0].copy(), *flags, lag)

    def _act(self, references: np.ndarray) -> np.ndarray:
        action, value = self._policy(observation=self._body.observe(references))
        self._value = min(float(value[0]), 1.0) if value[0] > 0 else 0.0  # NaN counts as 0.
        return action if np.isfinite(action).all() else np.nan_to_num(action)

    def _move_to(
        self, references: np.ndarray, position: np.ndarray, heading: np.ndarray, heading_error: np.ndarray
    ) -> None:
        """Takes the regressor's pose, one frame's travel on from where the body was."""
        wanted = references[:, reference.STATE]
        # The turn that the body still owes is kept, and paid off gently, so that the heading never jumps.
        paid = np.clip(heading_error, -0.02, 0.02)
        heading = heading + wanted[:, state.YAW_RATE] / RATE + paid
        position = position + rotations.rotate_z(wanted[:, state.VELOCITY], heading) / RATE
        self._body.place(_ONLY, references, position, heading)
        self._body.heading_error[:] = np.clip(heading_error - paid, -0.8, 0.8)
        self._act(references)


def _needs_support(wanted: np.ndarray) -> bool:
    """Whether a pose lies or sits, and so rests on something that the simulated world lacks."""
    height = wanted[state.HEIGHT]
    if height > _SEAT_HEIGHT:
        return False
    feet = body.sole_corners(state.pose(wanted[reference.STATE])).mean(axis=(0, 1))
    return bool(height < _LOWEST_PELVIS or abs(feet[0]) > _SEAT_DISTANCE)
