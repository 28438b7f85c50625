"""`body_state` from any source, as checked standard joints on one clock."""

import time as clock
from collections.abc import Callable

import numpy as np
from egopose_msgs.msg import BodyState
from rclpy.node import Node
from std_msgs.msg import Header

from egopose_conversions.diagnostics import Diagnostics
from egopose_conversions.running import steady_timer
from egopose_conversions.stamps import Timeline
from egopose_conversions.subscriptions import MatchingSubscription
from egopose_motion import InputError, Motion
from egopose_motion.standard_joints import standard_joints

_LONGEST_GAP = 1.0  # s


class BodyStream:
    """A node's subscription to `body_state`.

    It calls `on_pose` with a header, seconds and (14, 3) joints, and `on_break` before a new start.
    """

    def __init__(
        self,
        node: Node,
        diagnostics: Diagnostics,
        depth: int,
        on_pose: Callable[[Header, float, np.ndarray], None],
        on_break: Callable[[], None],
    ) -> None:
        self._node, self._diagnostics, self._on_pose, self._on_break = node, diagnostics, on_pose, on_break
        self.timeline = Timeline(Header().stamp)
        self.heard_at = np.inf
        """On the steady clock: when the last message came, usable or not."""
        self._latest, self._index, self._frame = np.inf, 0, ""
        self._input = MatchingSubscription(node, "body_state", [BodyState], depth, self._on_state)
        steady_timer(node, 0.1, self._input.match)

    def _on_state(self, state: BodyState) -> None:
        self.heard_at = clock.monotonic()
        if state.vision_lost:  # Such a pose is held or made up, and says nothing of the person.
            self._diagnostics.warn("the person is not seen")
            return
        try:
            points = np.array([[(point.x, point.y, point.z) for point in state.positions]])
            joints = standard_joints(Motion(np.zeros(1), tuple(state.joint_names), points))[0]
        except InputError as error:
            self._node.get_logger().warning(f"a body_state is skipped: {error}", throttle_duration_sec=5)
            self._diagnostics.warn("skipping bad poses")
            return
        time = self.timeline.seconds(state.header.stamp)
        restarted = state.index == 0 < self._index or state.header.frame_id != self._frame
        if restarted or abs(time - self._latest) > _LONGEST_GAP:
            self._on_break()
            self.timeline, time = Timeline(state.header.stamp), 0.0
        elif time <= self._latest:
            self._diagnostics.warn("skipping poses whose stamps do not advance")
            return
        self._latest, self._index, self._frame = time, state.index, state.header.frame_id
        self._on_pose(state.header, time, joints)
