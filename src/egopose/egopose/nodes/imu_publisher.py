"""A recording's IMU on `imu`, in step with its images."""

import time

import numpy as np
from rclpy.node import Node
from sensor_msgs.msg import Imu

from egopose_conversions import imu
from egopose_conversions.builders.factory import set_vector
from egopose_conversions.running import steady_timer
from egopose_conversions.stamps import SECOND, to_stamp
from egopose_conversions.subscriptions import is_heard_by
from egopose_motion.inputs.imu import ImuTrack
from egopose_motion.motion import RATE
from egopose_perception.sensors.live_imu import REPLAY_LEAD_S
from egopose_perception.sources.base import Frame

_LIVE_LEAD_S = 0.02  # The samples go this far beyond their image, so that its tick need not wait.
_REPLAY_LEAD_S = REPLAY_LEAD_S + 1 / RATE
_BEFORE_FIRST_IMAGE_S = 0.5  # Earlier samples are left out.
_GAP_PERIOD_S = 2 / RATE  # Between two sendings, where the video has a gap.


class ImuPublisher:
    """This publisher sends the samples up to each image just before that image, and on its clock."""

    def __init__(self, node: Node, track: ImuTrack, frame: str, lock_step: bool) -> None:
        """The track is on the frames' clock."""
        self._node, self._track, self._lock_step = node, track, lock_step
        self._sample, self._mark = imu.without_orientation(frame), imu.without_readings(frame)
        self._publisher = node.create_publisher(Imu, "imu", imu.QUEUE_DEPTH)
        self.coming = Frame(0.0, np.empty(0))
        """The image that is to be sent next."""
        self._next = 0
        """The first sample of this pass that has not been sent."""
        self._origin = 0
        """The stamp of this pass's time zero."""
        self._started_at: float | None = None
        """The same on the steady clock, while a pass is under way."""
        self._newest_stamp = 0
        if not lock_step:
            self._gap_timer = steady_timer(node, _GAP_PERIOD_S, self._play_through_gap)

    def is_heard_by(self, readers: str) -> bool:
        return is_heard_by(readers, self._node, self._publisher)

    def rewind(self) -> None:
        self._next = int(np.searchsorted(self._track.time, -_BEFORE_FIRST_IMAGE_S))
        self._started_at = None

    def publish(self, nanoseconds: int) -> None:
        """Sends the samples of the coming image, which gets this stamp."""
        self._origin = nanoseconds - round(self.coming.time * SECOND)
        self._started_at = time.monotonic() - self.coming.time
        self._send_until(self.coming.time + (_REPLAY_LEAD_S if self._lock_step else _LIVE_LEAD_S))
        if self._lock_step:
            self._mark.header.stamp = to_stamp(nanoseconds)
            self._publisher.publish(self._mark)
        else:
            self._gap_timer.reset()

    def end(self) -> None:
        self._started_at, self._newest_stamp = None, 0

    def _play_through_gap(self) -> None:
        if self._started_at is not None:
            self._send_until(min(time.monotonic() - self._started_at, self.coming.time))

    def _send_until(self, seconds: float) -> None:
        if self.coming.joined:
            return
        track, first = self._track, self._next
        self._next = max(first, int(np.searchsorted(track.time, seconds, "right")))
        for index in range(first, self._next):
            stamp = self._origin + round(track.time[index] * SECOND)
            if stamp > self._newest_stamp:  # In a loop, one pass's last samples overlap the next one's first.
                self._newest_stamp = stamp
                self._sample.header.stamp.sec, self._sample.header.stamp.nanosec = divmod(stamp, SECOND)
                set_vector(self._sample.angular_velocity, track.gyro[index].tolist())
                set_vector(self._sample.linear_acceleration, track.accel[index].tolist())
                self._publisher.publish(self._sample)
