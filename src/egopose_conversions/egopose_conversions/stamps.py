"""Stamps as whole nanoseconds, since a float of seconds since 1970 resolves only a quarter microsecond."""

from builtin_interfaces.msg import Time

from egopose_conversions.builders.factory import SECOND
from egopose_conversions.ros_factory import ROS


def to_nanoseconds(stamp: Time) -> int:
    return stamp.sec * SECOND + stamp.nanosec


def to_stamp(nanoseconds: int) -> Time:
    return ROS.stamp(nanoseconds)


class Timeline:
    """A timeline converts stamps to and from the library's seconds, which count from a stream's first stamp.

    The round trip is exact for the first three weeks.
    """

    def __init__(self, origin: Time) -> None:
        self._origin = to_nanoseconds(origin)

    def seconds(self, stamp: Time) -> float:
        return (to_nanoseconds(stamp) - self._origin) / SECOND

    def stamp(self, seconds: float) -> Time:
        return to_stamp(self._origin + round(seconds * SECOND))
