"""Puts a hand tracker's wrists into the estimator's ticks."""

import math
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from egopose_motion import InputError
from egopose_motion.inputs.head_frame import HeadFrame
from egopose_motion.inputs.head_track import POSITION
from egopose_motion.inputs.tick import Tick
from egopose_motion.inputs.wrist_track import FURTHEST_M, WristStream, WristTrack, within_reach, without_zeros
from egopose_motion.inputs.wrists import Wrists, unseen

_MOST_UNREACHABLE = 0.1  # The fraction of the wrists that may be out of reach without a warning.


class OutsideWrists:
    """A whole track of wrists, or those that are pushed one by one."""

    def __init__(self, track: WristTrack | None, head_frame: HeadFrame | None) -> None:
        """With a `head_frame`, the wrists are in the world of those head poses."""
        if track is not None and not isinstance(track, WristTrack):
            raise InputError(
                f"wrist_track must be a WristTrack or come from load_wrists, not {type(track).__name__}"
            )
        self._source = WristStream() if track is None else track
        self._head_frame = head_frame
        self._given = self._reachable = 0

    def push(self, time: float, left: ArrayLike | None, right: ArrayLike | None) -> None:
        if not isinstance(self._source, WristStream):
            raise InputError("this estimator has a wrist_track. Give the wrists as a track or by push_wrists")
        positions = unseen()
        for side, position in enumerate((left, right)):
            try:
                positions[side] = np.nan if position is None else np.array(position, float).reshape(3)
            except (TypeError, ValueError) as error:
                raise InputError("a wrist must be three numbers, or None if it is not tracked") from error
        if math.isfinite(time):
            self._source.push(Wrists(time, positions))

    def complete(self, tick: Tick) -> Tick:
        """Takes each tick in turn."""
        if (wrists := self._source.at(tick.time)) is None:
            return tick
        given = without_zeros(wrists.positions)
        if self._head_frame is None:
            positions = within_reach(given)
        elif tick.head is None:
            given = positions = unseen()
        else:
            T_world_poses = self._head_frame.transform
            positions = within_reach(
                given @ T_world_poses[:3, :3].T + T_world_poses[:3, 3], tick.head[POSITION]
            )
        self._given += int(np.isfinite(given[:, 0]).sum())
        self._reachable += int(np.isfinite(positions[:, 0]).sum())
        return replace(tick, wrists=Wrists(wrists.time, positions, in_world=self._head_frame is not None))

    def warning(self) -> str | None:
        """What was wrong with the wrists, once the input has ended."""
        if not self._given:
            return "no tracked wrist falls within the recording. Put the wrists' times on its clock"
        if (fraction := 1 - self._reachable / self._given) <= _MOST_UNREACHABLE:
            return None
        frame = "forward, left and up from the camera" if self._head_frame is None else "in the poses' world"
        return (
            f"{fraction:.0%} of the wrists were over {FURTHEST_M:g} m from the head, and were left out. "
            f"Give them in metres, {frame}"
        )
