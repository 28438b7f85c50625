"""Keeps odom continuous, as REP 105 asks, although the tracker starts at the origin after every gap."""

import math
from dataclasses import replace

from egopose_control.localisation import drift
from egopose_control.localisation.odom_error import OdomError
from egopose_control.localisation.placement import Placement, place_of
from egopose_control.localisation.strides import GAP_S, Place, Stride, Strides
from egopose_motion.body_state import HARD_TO_READ, LEAST_TRUSTED, BodyState

_RECOVERY_S = 2.0  # After a gap, the most that the confidence may be rises from 0 to 1 over this time.


class Odometer:
    """This layer moves the tracker's bodies to where the wearer had got to."""

    def __init__(self) -> None:
        self.strides = Strides()
        self.error: OdomError | None = None
        """At the newest pose. None until there is one in this odom."""
        self.ground_height = 0.0
        self.index = -1
        """The newest pose's, counted from the start of this odom."""
        self._placement: Placement | None = Placement()  # None while the next body is yet to set it.
        self._resumes = False
        self._gap_ended_at = -math.inf

    @property
    def is_displaced(self) -> bool:
        """True if odom is not the tracker's own world."""
        return self._placement != Placement()

    def resume(self, in_trackers_world: bool) -> None:
        """Call it when the tracker has restarted. With head poses, its bodies are in the right place."""
        self._resumes = self.strides.last is not None
        self._placement = None if self._resumes and not in_trackers_world else Placement()

    def return_to_origin(self) -> None:
        """Starts a new odom under the next body."""
        self._placement, self.error = None, None

    def follow(self, state: BodyState, time: float, has_head_poses: bool) -> tuple[BodyState, Stride]:
        """The body in odom, and the stride that led to it. `time` is its stamp in seconds."""
        if self._placement is None:
            self._placement = self._place(state, time)
        state = self._placement.of_body(state)
        if self.error is None:
            self.strides, self.index = Strides(), -1
        stride = self.strides.to(
            place_of(state.qpos, time),
            _drift(state, has_head_poses),
            not state.vision_lost,
            drift.difficulty(state.confidence),
        )
        self.error = OdomError.starting_with(stride) if self.error is None else self.error.after(stride)
        self.ground_height = state.ground_height
        self.index += 1

        if self._resumes or stride.seconds >= GAP_S:
            self._gap_ended_at = time
        if self._resumes:
            state, self._resumes = replace(state, reset=True), False
        return _doubted(state, (time - self._gap_ended_at) / _RECOVERY_S), stride

    def _place(self, state: BodyState, time: float) -> Placement:
        own, wanted, ground_height = place_of(state.qpos, time), Place(time, 0j, 0.0), 0.0
        if self.error is not None and self.strides.last is not None:
            wanted, ground_height = self.strides.last, self.ground_height
        yaw, lift = wanted.heading - own.heading, ground_height - state.ground_height
        return Placement.taking(own.position, wanted.position, yaw, lift)


def _drift(state: BodyState, has_head_poses: bool) -> drift.Drift:
    if has_head_poses:
        return drift.HEAD_POSES
    return drift.IMU if state.imu_seen else drift.VIDEO


def _doubted(state: BodyState, most_confidence: float) -> BodyState:
    if state.confidence <= most_confidence:
        return state
    doubt = (state.doubt or HARD_TO_READ) if most_confidence < LEAST_TRUSTED else ""
    return replace(state, confidence=most_confidence, doubt=doubt)
