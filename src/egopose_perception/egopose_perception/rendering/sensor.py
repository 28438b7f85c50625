"""The camera itself: its lens, its clock, and what it does to the light."""

from dataclasses import dataclass, replace

import cv2
import numpy as np

from egopose_motion.signals import log_uniform
from egopose_perception.camera import Camera
from egopose_perception.egomotion import flow

_ASPECTS = {(4, 3): 0.5, (16, 9): 0.42, (9, 16): 0.04, (1, 1): 0.04}  # Each with its probability.
_FRAME_RATES = {30: 0.66, 29.97: 0.1, 25: 0.08, 24: 0.04, 20: 0.04, 15: 0.04, 50: 0.04}  # Hz, likewise.
_EXPOSURE_GAIN = 0.08  # Fraction of the error in level that automatic exposure corrects each frame.
_MOST_BLUR_RADIUS = 15  # Pixels.


@dataclass(frozen=True)
class Sensor:
    """A camera's lens, timing and faults. The defaults are those of a good one."""

    lens: Camera
    stated_lens: Camera
    """What the user believes the lens to be."""
    fps: float = 30.0
    jitter: float = 0.0
    """Standard deviation of each frame's true time from its stamp, in frame periods."""
    repeats: float = 0.0
    """Fraction of frames that repeat the one before."""
    drops: float = 0.0
    """Fraction of frames that are missing."""
    exposure: float = 0.004
    """Seconds."""
    readout: float = 0.0
    """Seconds from the first row to the last."""
    noise: float = 0.5
    """Grey levels."""
    softness: float = 0.4
    """Pixels of defocus."""
    brightness: float = 0.5
    """Where automatic exposure puts the mean radiance, as a fraction of white."""
    gamma: float = 0.7
    """The exponent from radiance to grey level."""
    flicker: float = 0.0
    """Standard deviation of each frame's gain, as a fraction of it."""
    jpeg_quality: int | None = None


def random_sensor(rng: np.random.Generator) -> Sensor:
    """Anything from a webcam to an action camera, at the size that flow works on."""
    aspect = list(_ASPECTS)[rng.choice(len(_ASPECTS), p=list(_ASPECTS.values()))]
    width, height = flow.working_size(*aspect)
    fov = rng.uniform(55, 80) if rng.random() < 0.45 else rng.uniform(75, 135)
    fisheye = fov > 110 or (fov > 85 and rng.random() < 0.5)
    fov *= min(1, width / height) ** 0.8
    lens = stated = Camera.from_hfov(width, height, fov, fisheye)
    if rng.random() < 0.35:
        stated = Camera.from_hfov(width, height, fov * rng.normal(1, 0.04))
        if not fisheye and fov < 80:
            lens = replace(lens, distortion=(rng.uniform(-0.12, 0.06),))
    uneven = rng.random() < 0.25
    return Sensor(
        lens,
        stated,
        fps=float(rng.choice(list(_FRAME_RATES), p=list(_FRAME_RATES.values()))),
        jitter=rng.uniform(0.08, 0.4) if uneven else rng.uniform(0, 0.02),
        repeats=_sometimes(rng.uniform(0, 0.08), uneven),
        drops=_sometimes(rng.uniform(0, 0.08), rng.random() < 0.1),
        exposure=log_uniform(rng, 0.002, 0.033),
        readout=_sometimes(rng.uniform(0.005, 0.03), rng.random() < 0.75),
        noise=log_uniform(rng, 0.25, 2.5),
        softness=rng.uniform(0.3, 0.7),
        brightness=rng.uniform(0.25, 0.7),
        gamma=rng.uniform(0.5, 1.0),
        flicker=_sometimes(rng.uniform(0, 0.03), rng.random() < 0.15),
        jpeg_quality=int(rng.integers(65, 96)) if rng.random() < 0.25 else None,
    )


def _sometimes(size: float, present: bool) -> float:
    """A fault's size is drawn even when it is absent, so that later draws do not depend on that."""
    return size if present else 0.0


def frame_times(rng: np.random.Generator, sensor: Sensor, duration: float) -> tuple[np.ndarray, np.ndarray]:
    """Each frame's stamp, and the moment that it really shows. The last frame is at or after the end."""
    stamps = np.arange(int(np.ceil(duration * sensor.fps - 1e-6)) + 1) / sensor.fps
    moments = np.sort(stamps + sensor.jitter * rng.standard_normal(len(stamps)) / sensor.fps)
    moments = np.maximum.accumulate(np.where(rng.random(len(stamps)) < sensor.repeats, 0, moments))
    kept = rng.random(len(stamps)) >= sensor.drops
    kept[[0, -1]] = True
    return stamps[kept], np.clip(moments, 0, duration)[kept]


class Developer:
    """The image processor, which turns radiance into grey levels and adapts its exposure as it goes."""

    def __init__(self, rng: np.random.Generator, sensor: Sensor) -> None:
        self._rng, self._sensor = rng, sensor
        self._level: float | None = None
        shape = (sensor.lens.height, sensor.lens.width)
        off_axis = 1 - sensor.lens.ray_map()[..., 0] ** 2  # The squared sine of each ray's angle.
        self._vignette = (1 - rng.uniform(0, 0.5) * off_axis).astype(np.float32)
        self._grain = rng.standard_normal(4 * shape[0] * shape[1], np.float32) * np.float32(sensor.noise)

    def __call__(self, radiance: np.ndarray, angular_velocity: np.ndarray) -> np.ndarray:
        """`angular_velocity` is the camera's, in rad/s in its own frame."""
        sensor, mean = self._sensor, float(radiance.mean())
        self._level = mean if self._level is None else self._level + _EXPOSURE_GAIN * (mean - self._level)
        flicker = 1 + sensor.flicker * self._rng.standard_normal()
        gain = 255 * sensor.brightness / self._level**sensor.gamma * flicker
        streak = angular_velocity[[2, 1]] * [sensor.lens.fx, -sensor.lens.fy] * sensor.exposure
        light = cv2.GaussianBlur(_smear(radiance, streak), (3, 3), sensor.softness) * self._vignette
        start = self._rng.integers(len(self._grain) - light.size)
        grain = self._grain[start : start + light.size].reshape(light.shape)
        grey = np.float32(gain) * light ** np.float32(sensor.gamma) + grain
        image = np.clip(grey + 0.5, 0, 255).astype(np.uint8)
        if sensor.jpeg_quality is None:
            return image
        _, data = cv2.imencode(".jpg", image, [cv2.IMWRITE_JPEG_QUALITY, sensor.jpeg_quality])
        return np.asarray(cv2.imdecode(data, cv2.IMREAD_GRAYSCALE))


def _smear(image: np.ndarray, streak: np.ndarray) -> np.ndarray:
    """Motion blur along a line of `streak` pixels."""
    length = float(np.abs(streak).max())
    if length < 1:
        return image
    reach = min(int(length / 2) + 1, _MOST_BLUR_RADIUS)
    kernel = np.zeros((2 * reach + 1, 2 * reach + 1), np.float32)
    points = np.clip(np.rint(np.linspace(-0.5, 0.5, 8 * reach)[:, None] * streak).astype(int), -reach, reach)
    np.add.at(kernel, (reach + points[:, 1], reach + points[:, 0]), 1 / len(points))
    return cv2.filter2D(image, -1, kernel)
