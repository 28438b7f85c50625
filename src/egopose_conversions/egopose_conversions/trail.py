"""Where a body has been, as a path on the floor, with a marker for each reset."""

import math
from collections import deque

import numpy as np
from geometry_msgs.msg import Point, Pose, PoseStamped
from nav_msgs.msg import Path
from std_msgs.msg import ColorRGBA, Header
from visualization_msgs.msg import Marker

TRAIL_EVERY = 6
"""Poses between two publications of the path."""
SPACING = 0.15
"""Metres between the points of the path."""
MOST_POINTS, MOST_RESETS = 1000, 200
"""Older ones are forgotten, so that a message costs the same after an hour as after three minutes."""
RESET_COLOUR, RESET_WIDTH = (0.81, 0.13, 0.18), 0.14


class Trail:
    def __init__(self) -> None:
        self._poses: deque[PoseStamped] = deque(maxlen=MOST_POINTS)
        self._resets: deque[Point] = deque(maxlen=MOST_RESETS)

    def add(self, header: Header, pelvis: np.ndarray, heading: float, reset: bool = False) -> None:
        place = Point(x=float(pelvis[0]), y=float(pelvis[1]))
        if reset:
            self._resets.append(place)
        last = self._poses[-1].pose.position if self._poses else None
        if last is None or math.hypot(place.x - last.x, place.y - last.y) >= SPACING:
            pose = Pose(position=place)
            pose.orientation.w, pose.orientation.z = math.cos(heading / 2), math.sin(heading / 2)
            own = Header(stamp=header.stamp, frame_id=header.frame_id)
            self._poses.append(PoseStamped(header=own, pose=pose))

    def path(self, header: Header) -> Path:
        return Path(header=header, poses=list(self._poses))

    def resets(self, header: Header) -> Marker:
        """With no reset, it deletes the marker of an earlier run."""
        red, green, blue = RESET_COLOUR
        marker = Marker(header=header, ns="resets", type=Marker.SPHERE_LIST, points=list(self._resets))
        marker.action = Marker.ADD if self._resets else Marker.DELETE
        marker.color = ColorRGBA(r=red, g=green, b=blue, a=1.0)
        marker.scale.x = marker.scale.y = marker.scale.z = RESET_WIDTH
        return marker
