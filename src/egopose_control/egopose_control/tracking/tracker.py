"""Ticks in, simulated body out: the regressor, the policy and the humanoid, frame by frame."""

from collections import deque
from collections.abc import Iterator
from pathlib import Path
from typing import Literal, NamedTuple

import numpy as np

from egopose_control import SHIPPED_MODELS
from egopose_control.arms.follower import ArmFollower
from egopose_control.regression import reference
from egopose_control.regression.regressor import Estimate, Regressor
from egopose_control.sim.for_policy import humanoids_for
from egopose_control.tracking.camera_mount import camera_pose
from egopose_control.tracking.footing import Footing
from egopose_control.tracking.head_following import HeadFollower
from egopose_control.tracking.head_orientation import NECK, HeadOrientation, aim
from egopose_control.tracking.pace_keeping import PaceKeeper
from egopose_control.tracking.props import Props
from egopose_control.tracking.run_slide import RunSlide
from egopose_motion import body, rotations, state, terrain
from egopose_motion.body_state import HARD_TO_READ, LEAST_TRUSTED, BodyState
from egopose_motion.inputs.tick import Tick
from egopose_motion.io.model_file import Model
from egopose_motion.motion import RATE

Mode = Literal["full", "regressor", "reset_on_fall", "no_reset"]
"""All but the first leave something out, to show what it adds: physics, the fail-safe, or every reset."""

_ONLY_BODY = np.array([0])
_STRUGGLE_RESETS = 3  # This many resets within `_STRUGGLE_FRAMES` suspend the simulation.
_STRUGGLE_FRAMES = 120
_SUSPENSION_FRAMES = 45
_RESET_CONFIDENCE = 0.4  # The fraction of the confidence that is left at a reset.
_RESET_DOUBT_FRAMES = 20  # Over which the rest returns.
_HEADING_CATCH_UP_RAD = 0.02  # Each frame, without physics.
_MOST_HEADING_ERROR_RAD = 0.8  # That a reset keeps.


class _Place(NamedTuple):
    """Where the body was before a frame, with one row."""

    position: np.ndarray
    heading: np.ndarray
    heading_error: np.ndarray


class Tracker:
    """Steers one simulated humanoid after the regressor's estimates, and resets it when it falls."""

    def __init__(
        self,
        models: Path | None = None,
        assist: float = 1.0,
        height: float = body.HEIGHT,
        mode: Mode = "full",
    ) -> None:
        """`assist` scales the cap that the policy was trained with. `height` is the wearer's, in metres."""
        self.regressor = Regressor(models, height)
        self.scale = self.regressor.scale
        """The simulation runs at the standard size, and its lengths are multiplied by this."""
        self._mode = mode
        self._models = models
        self._policy = Model(models or SHIPPED_MODELS, "policy")
        self._body = humanoids_for(self._policy, 1, assist)
        self._policy.width("observation", self._body.config.observation_size)
        self.restart()

    def restart(self) -> None:
        """Forgets everything: the next body stands at the origin and faces +x."""
        self.regressor.restart()
        self.diverged = False
        """True if MuJoCo diverged in the last simulated frame."""
        self._frames = 0
        self._suspended_frames = 0
        self._reset_frames: deque[int] = deque(maxlen=_STRUGGLE_RESETS)
        self._reset_wanted = False
        self._value = 0.0
        self._head_follower = HeadFollower(self._body, self.scale)
        # The usual shortfall is not that of a released policy, which also steers the arms.
        self._pace_keeper = PaceKeeper(head_start=self._body.config.arms == "reference")
        self._run_slide = RunSlide()
        self._head_orientation = HeadOrientation()
        self._arms = ArmFollower(self.scale, self._models)
        self._footing = Footing()
        self._props = Props()
        self._neck_angles: np.ndarray | None = None

    def request_reset(self) -> None:
        """Makes the next frame the regressor's pose, at the place and heading that the body has reached."""
        self._reset_wanted = True

    def push(self, tick: Tick) -> BodyState | None:
        """Takes one tick, and gives the body of `look_ahead` ticks earlier."""
        estimate = self.regressor.push(tick)
        return None if estimate is None else self.follow(estimate)

    def drain(self) -> Iterator[BodyState]:
        """The last bodies, once the input has ended."""
        while (estimate := self.regressor.pop()) is not None:
            yield self.follow(estimate)

    def follow(self, estimate: Estimate) -> BodyState:
        """The second half of `push`, for a caller that has another use for the regressor's estimates."""
        humanoid = self._body
        references = self._pace_keeper.reference_for(estimate, humanoid.state[0, state.FORWARD])[None]
        references = self._head_follower.seated_under(estimate, self._arms.reaching(references, estimate))
        is_first = self._frames == 0
        snap = self._head_follower.steer(estimate, is_first)
        before = _Place(
            position=humanoid.qpos[:, body.ROOT_XY].copy(),
            heading=humanoid.heading + snap,
            heading_error=humanoid.heading_error.copy(),
        )
        footing = self._footing(estimate)[None]
        reset = self._reset_wanted or (snap != 0 and not is_first)
        self._reset_wanted = False
        self._suspended_frames = max(self._suspended_frames - 1, 0)

        if is_first:
            humanoid.place(
                _ONLY_BODY, references, np.zeros((1, 2)), np.full(1, snap), footing, estimate.ground_height
            )
            self._act(references)
        elif reset or not self._is_simulating():
            self._move_to(references, before, footing, estimate.ground_height)
        elif not self._simulate(references, footing):
            reset = True
            self._move_to(references, before, footing, estimate.ground_height)
        elif estimate.tick.head is None:
            speeds = estimate.reference[state.FORWARD], humanoid.state[0, state.FORWARD]
            humanoid.slide(self._run_slide(*speeds, humanoid.heading[0], humanoid.airborne()[0]))
        self._head_follower.slide(estimate, at_once=is_first or reset)
        self._frames += 1
        if reset:
            self._pace_keeper.back_off()
            self._suspend_if_struggling()
        return self._publish(estimate, reset)

    def _is_simulating(self) -> bool:
        return self._mode != "regressor" and self._suspended_frames == 0

    def _simulate(self, references: np.ndarray, footing: np.ndarray) -> bool:
        """Simulates one frame. False if the body must be reset."""
        self._body.step(self._act(references), references, footing)
        fallen = bool(self._body.fallen()[0])  # A body that has diverged counts as fallen.
        self.diverged = fallen and bool(self._body.diverged()[0])
        return not (self.diverged or (fallen and self._mode != "no_reset"))

    def _suspend_if_struggling(self) -> None:
        """After a reset. Physics pauses for a body that keeps falling."""
        self._reset_frames.append(self._frames)
        if sum(self._frames - frame < _STRUGGLE_FRAMES for frame in self._reset_frames) == _STRUGGLE_RESETS:
            self._suspended_frames = _SUSPENSION_FRAMES

    def _publish(self, estimate: Estimate, reset: bool) -> BodyState:
        humanoid = self._body
        qpos, qvel = humanoid.qpos[0].copy(), humanoid.qvel[0].copy()
        goal_heading = humanoid.heading[0] + humanoid.heading_error[0]
        q_camera = self._head_orientation.follow(estimate, goal_heading, qpos)
        aim(qpos, self._arms.head_rotation(self._head_orientation.head(estimate, qpos)))
        neck_angles = qpos[body.ANGLES][NECK]
        previous = neck_angles if self._neck_angles is None else self._neck_angles
        qvel[body.ANGLE_RATES][NECK] = (neck_angles - previous) * RATE
        self._neck_angles = neck_angles

        confidence = estimate.confidence * self._trust_after_reset()
        T_world_camera = camera_pose(qpos, q_camera, self.scale)
        qpos[body.ROOT_POSITION] *= self.scale
        T_world_camera = self._arms.camera(estimate, qpos, T_world_camera)
        qvel[body.ROOT_VELOCITY] *= self.scale
        return BodyState(
            time=estimate.tick.time,
            qpos=qpos,
            qvel=qvel,
            value=self._value,
            assist=humanoid.assist[0].copy(),
            reset=reset,
            simulated=self._is_simulating(),
            vision_lost=estimate.blind,
            lag=np.append(humanoid.lag[0] * self.scale, humanoid.heading_error),
            video_lost=estimate.tick.flow is None,
            imu_seen=estimate.tick.imu is not None,
            posture=estimate.posture,
            confidence=confidence,
            doubt=(estimate.doubt or HARD_TO_READ) if confidence < LEAST_TRUSTED else "",
            ground_height=estimate.ground_height * self.scale,
            T_world_camera=T_world_camera,
            hand_seen=estimate.hand_seen,
            supports=terrain.scaled(self._props.under(humanoid), self.scale),
        )

    def _trust_after_reset(self) -> float:
        if not self._reset_frames:
            return 1.0
        recovery = (self._frames - self._reset_frames[-1]) / _RESET_DOUBT_FRAMES
        return min(_RESET_CONFIDENCE + (1 - _RESET_CONFIDENCE) * recovery, 1.0)

    def _act(self, references: np.ndarray) -> np.ndarray:
        action, value = self._policy(observation=self._body.observe(references))
        self._value = min(float(value[0]), 1.0) if value[0] > 0 else 0.0  # NaN counts as 0.
        return action

    def _move_to(
        self, references: np.ndarray, before: _Place, footing: np.ndarray, ground_height: float
    ) -> None:
        """Takes the regressor's pose, one frame's travel on from where the body was."""
        wanted = references[:, reference.STATE]
        # The heading error is kept, and taken out gently, so that the heading never jumps.
        catch_up = np.clip(before.heading_error, -_HEADING_CATCH_UP_RAD, _HEADING_CATCH_UP_RAD)
        heading = before.heading + wanted[:, state.YAW_RATE] / RATE + catch_up
        position = before.position + rotations.rotate_z(wanted[:, state.VELOCITY], heading) / RATE
        self._body.place(_ONLY_BODY, references, position, heading, footing, ground_height)
        remaining = before.heading_error - catch_up
        self._body.heading_error[:] = np.clip(remaining, -_MOST_HEADING_ERROR_RAD, _MOST_HEADING_ERROR_RAD)
        self._act(references)
