"""Bends the reference's arms towards measured wrists, so that the simulated arms follow them."""

import math
from pathlib import Path

import numpy as np

from egopose_control.arms import goals, kinematics, trunk
from egopose_control.arms.goals import Goal, Pose
from egopose_control.arms.placer import Placer
from egopose_control.arms.swing import Striding, Swing
from egopose_control.regression import reference
from egopose_control.regression.estimate import Estimate
from egopose_motion import body, rotations, state
from egopose_motion.inputs import head_track
from egopose_motion.motion import RATE

COLUMNS = state.ANGLES.start + kinematics.HINGES
"""(2, 4): where a state holds each arm's angles."""

_OFFSETS_M = dict(zip(body.SKELETON.names, body.SKELETON.offsets, strict=True))
_HEAD_M = _OFFSETS_M["neck"] + _OFFSETS_M["head"]  # From the chest.
_SPINE_HINGES = {joint: np.array(body.hinges_of(joint)) for joint in ("spine", "chest")}
_FRAMES_TO_REACH = 7
_FRAMES_TO_RETURN = 18
_FASTEST_RAD = 8.0 / RATE  # In a frame, of the departure from the regressor's guess.
_SAG_GAIN = 0.08  # Fraction of the simulated arm's error that is taken up each frame.
_MOST_SAG_RAD = 0.25
_LARGEST_TURN_RAD = 0.2  # In a frame. A larger one is a reset.


class _Arm:
    """One arm's departure from the regressor's guess."""

    def __init__(self, side: int) -> None:
        self._side = side
        self._progress = 0.0
        self._solved = np.zeros(4)
        self._departure = np.zeros(4)
        self._sag = np.zeros(4)

    def angles(self, guess: np.ndarray, goal: Goal | None, reached: np.ndarray) -> np.ndarray:
        """The four angles to ask for. `reached` are the body's, after the last frame."""
        if goal is None:
            self._progress = max(self._progress - 1 / _FRAMES_TO_RETURN, 0.0)
        else:
            if self._progress == 0:
                self._solved, self._sag = guess, np.zeros(4)
            elif self._progress == 1:
                # A motor settles short of its target under the arm's weight.
                sag = self._sag + _SAG_GAIN * (self._solved - reached)
                self._sag = sag.clip(-_MOST_SAG_RAD, _MOST_SAG_RAD)
            self._progress = min(self._progress + 1 / _FRAMES_TO_REACH, 1.0)
            self._solved = kinematics.solve(self._side, self._solved, goal.position, goal.precision)
        fraction = self._progress**2 * (3 - 2 * self._progress)
        change = fraction * (self._solved + self._sag - guess) - self._departure
        self._departure = self._departure + change / max(1.0, np.abs(change).max() / _FASTEST_RAD)
        return guess + self._departure


class ArmFollower:
    """Of one body. Without wrists in the estimates it does nothing.

    A wrist is measured from the camera, so its goal hangs on where the published body has the camera.
    """

    def __init__(self, scale: float, models: Path | None = None) -> None:
        """`scale` is the wearer's size over the standard body's."""
        self._scale = scale
        self._arms = (_Arm(0), _Arm(1))
        self._swings = (Swing(), Swing())
        self._striding = Striding()
        self._placer = Placer(scale, models)
        self._chest_turn = trunk.ChestTurn()
        self._rotation: np.ndarray | None = None
        self._last: tuple[np.ndarray, np.ndarray] | None = None

    def head_rotation(self, q_world_head: np.ndarray) -> np.ndarray:
        """Turned left or right as the hands have turned the camera. Their tilt is taken for the mount's."""
        yaw = self._placer.amendments.turn[2]
        return rotations.multiply(rotations.about("z", yaw), q_world_head) if yaw else q_world_head

    def camera(self, estimate: Estimate, qpos: np.ndarray, T_world_camera: np.ndarray) -> np.ndarray:
        """Takes each pose and its nominal camera, at the wearer's size. Gives the camera to publish."""
        self._last = qpos, self._placer(estimate, qpos, T_world_camera)
        return self._last[1]

    def reaching(self, references: np.ndarray, estimate: Estimate) -> np.ndarray:
        """The (1, reference.SIZE) references of this estimate's frame, with the arms on their way."""
        if estimate.tick.wrists is None or self._last is None:
            return references
        guesses = references[0, reference.STATE][COLUMNS]
        reached = self._last[0][body.ANGLES][kinematics.HINGES]
        moved = references.copy()
        wanted = self._goals(estimate, guesses, *self._last)
        bent = (1 - self._striding.fraction) * self._placer.amendments.trunk  # The gait gives a walker's.
        trunk.bend(moved[0], bent + np.array([0, 0, self._chest_turn(wanted)]))
        for side, goal in enumerate(wanted):
            shift = self._striding.fraction * self._swings[side].shift
            guess = kinematics.shifted(side, guesses[side], shift)
            moved[0, COLUMNS[side]] = self._arms[side].angles(guess, goal, reached[side])
        return moved

    def _goals(
        self, estimate: Estimate, guesses: np.ndarray, qpos: np.ndarray, T_world_camera: np.ndarray
    ) -> list[Goal | None]:
        wrists, head = estimate.tick.wrists, estimate.tick.head
        assert wrists is not None
        chest, R_chest_world = _chest(qpos, self._scale)
        if wrists.in_world:
            if head is None:
                return [None, None]
            frame = Pose(_HEAD_M, R_chest_world)
            points = wrists.positions - head[head_track.POSITION]
        else:
            place = T_world_camera[:3, 3] / self._scale
            frame = Pose(R_chest_world @ (place - chest), R_chest_world @ T_world_camera[:3, :3])
            points = wrists.positions * np.exp(self._placer.amendments.log_distances)[:, None]
        frame = self._a_frame_on(frame)

        self._striding.observe(math.hypot(*estimate.reference[state.VELOCITY]))

        def goal(side: int) -> Goal | None:
            if wrists.view is None:
                return goals.tracked(side, frame, points[side] / self._scale) if wrists.seen[side] else None
            guess = kinematics.wrist(side, guesses[side])[0]
            swings = self._striding.fraction == 1 and not self._swings[side].is_following
            is_measured = estimate.hand_seen is not None and estimate.hand_seen[side]
            found = None
            if wrists.seen[side] and (is_measured or not swings):  # A swinging wrist does not wait.
                found = goals.sighted(side, frame, points[side])
            position = None if found is None else found.position
            is_news = self._swings[side].differs(position, guess, self._striding.fraction)
            if not wrists.seen[side]:
                return goals.out_of_view(side, frame, wrists.view, guess)
            return found if is_news else None

        return [goal(0), goal(1)]

    def _a_frame_on(self, frame: Pose) -> Pose:
        """The published pose is a frame old, so the frame goes on turning as it has."""
        before, self._rotation = self._rotation, frame.rotation
        if before is None or np.abs(frame.rotation - before).max() > _LARGEST_TURN_RAD:
            return frame
        return Pose(frame.position, frame.rotation @ before.T @ frame.rotation)


def _chest(qpos: np.ndarray, scale: float) -> tuple[np.ndarray, np.ndarray]:
    """The chest's position at the standard size, and `R_chest_world`."""
    position, q = qpos[body.ROOT_POSITION] / scale, qpos[body.ROOT_ROTATION]
    for joint, hinges in _SPINE_HINGES.items():
        position = position + rotations.rotate(q, _OFFSETS_M[joint])
        q = rotations.multiply(q, rotations.from_euler("zyx", qpos[body.ANGLES][hinges]))
    return position, rotations.to_matrix(q).T
