"""What the sensors gave in a thirtieth of a second."""

from dataclasses import dataclass

import numpy as np

from egopose_motion.inputs.wrists import Wrists


@dataclass(frozen=True, eq=False)
class Tick:
    """One step of the 30 Hz clock. Any reading may be missing, and may come and go."""

    time: float
    """Seconds."""
    flow: np.ndarray | None = None
    """The video's features, as `flow_features` lays them out. None without video, or if vision is lost."""
    head: np.ndarray | None = None
    """(7,) the head joint's position in metres and its quaternion (wxyz), in the body's world."""
    imu: np.ndarray | None = None
    """(6,) the gyro in rad/s and then the accelerometer in m/s², each averaged over the 1/30 s that end now.

    The axes are the camera's or the head's: forward, left and up.
    """
    wrists: Wrists | None = None
    """Their newest measurement, which has a time of its own. None if nothing looks for hands."""
