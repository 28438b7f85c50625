"""An IMU on a topic, which may be late, silent or on another clock, as a stream for the aligner."""

from collections import deque

import numpy as np

from egopose_perception.egomotion.stream import Features
from egopose_perception.sensors.imu import ImuOptions, ImuStream
from egopose_perception.sensors.pairing import Pairing, Sample

REPLAY_LEAD_S = 0.5
"""How far beyond a tick a replay's samples are read, since the IMU's clock may be ahead."""
_SILENCE_S = 0.3  # Without a sample for this long, no tick waits for one.
_START_S = 5.0  # From the start, until the lack of any sample is a problem.
_APART_S = 1.0  # Between the newest sample and a tick, beyond which the two may be on different clocks.
_APART_FOR_S = 2.0  # A hold-up of either ends sooner.
_NO_SAMPLES = "no samples. Check its driver and the topic's name, unless a recording's IMU has ended"
_SILENCES: dict[tuple[str, ...], str] = {
    ("accelerometer", "both"): "no accelerometer. If that has a topic of its own, name it with accel_topic:=",
    ("gyro", "both"): "no gyro. Name the gyro's topic with imu_topic:=, and the other with accel_topic:=",
    ("both",): "no usable samples. Both sensors must give numbers, with growing stamps on one clock",
}


class LiveImu:
    """Feeds an `ImuStream`, and tells the aligner not to wait for samples that will not come.

    `time` is in seconds on the sensors' clock, and `now` on a steady one.
    """

    def __init__(self, options: ImuOptions, with_video: bool) -> None:
        self._options, self._with_video = options, with_video
        self._mount: np.ndarray | None = None
        self.dropped = 0
        """Samples that were no numbers, or from the past."""
        self.restart()

    def restart(self) -> None:
        """Forgets all that was found from the samples."""
        self.stream = ImuStream(self._options, self._with_video)
        if self._mount is not None:
            self.stream.set_rotation(self._mount)
        self._pairing = Pairing()
        self._last_tick = -np.inf
        self._checked_since: float | None = None
        self._heard_at = dict.fromkeys(("gyro", "accelerometer", "both"), -np.inf)
        self._apart_since: float | None = None
        self._is_awaited = True
        self._absence: str | None = None

    @property
    def newest(self) -> float:
        return self.stream.newest if self._is_awaited else np.inf

    @property
    def problem(self) -> str | None:
        """One line that says why ticks go without the IMU, or why it is not to be trusted."""
        return self._absence or self.stream.problem

    def reading_at(self, time: float) -> np.ndarray | None:
        is_apart = self._absence is not None and self._apart_since is not None
        return None if is_apart else self.stream.reading_at(time)

    def set_rotation(self, matrix: np.ndarray) -> None:
        self._mount = matrix
        self.stream.set_rotation(matrix)

    def push(self, time: float, gyro: np.ndarray | None, accel: np.ndarray | None, now: float) -> bool:
        """Takes either sensor's reading, or both. True if the stream has grown."""
        if gyro is not None:
            self._heard_at["gyro"] = now
        if accel is not None:
            self._heard_at["accelerometer"] = now
        taken = [self._take(sample) for sample in self._pairing.push(time, gyro, accel)]
        if any(taken):
            self._heard_at["both"] = now
        return any(taken)

    def observe_video(self, features: Features) -> None:
        self.stream.observe_video(features)

    def check(self, now: float, tick: float | None = None) -> None:
        """Call it with the time of each tick that comes in, and without one while none does."""
        if self._checked_since is None:
            self._checked_since = now
        if tick is not None:
            if tick < self._last_tick - _APART_S:  # As when a bag starts again.
                self.stream.forget()
            self._last_tick = tick
        silent = [name for name, heard_at in self._heard_at.items() if heard_at < now - _SILENCE_S]
        has_both = not silent and tick is not None and np.isfinite(self.stream.newest)
        ahead = self.stream.newest - self._last_tick if has_both else 0.0
        if abs(ahead) <= _APART_S:
            self._apart_since = None
        elif self._apart_since is None:
            self._apart_since = now
        is_starting = self._heard_at["both"] == -np.inf and now < self._checked_since + _START_S
        self._is_awaited = is_starting or not (silent or ahead < -_APART_S)
        self._absence = None
        if silent and not is_starting:
            self._absence = _SILENCES.get(tuple(silent), _NO_SAMPLES)
        elif self._apart_since is not None and now > self._apart_since + _APART_FOR_S:
            self._absence = (
                f"its stamps are {abs(ahead):.1f} s {'after' if ahead > 0 else 'before'} the images'. "
                "Stamp both by one clock, or give imu_offset:=SECONDS"
            )

    def _take(self, sample: Sample) -> bool:
        if not self.stream.push(*sample):
            self.dropped += 1
            return False
        return True


class ReplayedImu(LiveImu):
    """The same in a replay, where the order in which messages arrive must change no reading.

    Samples and video wait here until a tick is read. A tick waits until the player has vouched for it.
    """

    def restart(self) -> None:
        super().restart()
        self.vouched = -np.inf
        """The player has sent all that it has for the ticks up to this time."""
        self._samples: deque[Sample] = deque()
        self._video: deque[Features] = deque()

    @property
    def newest(self) -> float:
        return self.vouched

    def reading_at(self, time: float) -> np.ndarray | None:
        while self._samples and self._samples[0].time <= time + REPLAY_LEAD_S:
            self._take(self._samples.popleft())
        while self._video and self._video[0].time <= time:
            self.stream.observe_video(self._video.popleft())
        return self.stream.reading_at(time)

    def push(self, time: float, gyro: np.ndarray | None, accel: np.ndarray | None, now: float) -> bool:
        self._samples.extend(self._pairing.push(time, gyro, accel))
        return False

    def observe_video(self, features: Features) -> None:
        self._video.append(features)

    def check(self, now: float, tick: float | None = None) -> None:
        """A replay's hold-ups mean nothing, and its reader has reported any gaps."""
