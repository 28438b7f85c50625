"""A detector's people and the camera's poses, at their own rates, to one decision a period."""

import logging
from collections import deque
from pathlib import Path

import numpy as np

from egopose_motion import InputError, rotations
from egopose_motion.detections.following import size_of
from egopose_perception.camera import Camera
from egopose_perception.viewpoint import energies, strategies
from egopose_perception.viewpoint.calibration import Person, calibrate
from egopose_perception.viewpoint.detector import KeypointViews
from egopose_perception.viewpoint.observer import Decision, Observer
from egopose_perception.viewpoint.settings import PERIOD, Settings
from egopose_perception.viewpoint.views import LEAST_JOINTS, Pose, View

_LONGEST_GAP = 0.5  # s between two poses of the camera.
_REACH = 1.5  # m, across the view, from where the person was.
_PATIENCE = 2.0  # Seconds without the person, before whoever is largest is taken.
_log = logging.getLogger(__name__)


class CameraTrack:
    """The camera's recent poses, by time."""

    def __init__(self) -> None:
        self._poses: deque[tuple[float, np.ndarray, np.ndarray]] = deque(maxlen=1000)

    def add(self, time: float, place: np.ndarray, wxyz: np.ndarray) -> None:
        if self._poses and time <= self._poses[-1][0]:
            if time > self._poses[-1][0] - _LONGEST_GAP:
                return
            self._poses.clear()
        self._poses.append((time, place, wxyz))

    def newest(self) -> Pose | None:
        return Pose.from_quaternion(*self._poses[-1][1:]) if self._poses else None

    def at(self, time: float) -> Pose | None:
        """None unless a pose lies at that time, or one closely on either side."""
        later = None
        for pose in reversed(self._poses):
            if abs(pose[0] - time) < 1e-3:
                return Pose.from_quaternion(*pose[1:])
            if pose[0] < time:
                if later is None or later[0] - pose[0] > _LONGEST_GAP:
                    return None
                share = (time - pose[0]) / (later[0] - pose[0])
                return Pose.from_quaternion(
                    pose[1] + share * (later[1] - pose[1]), rotations.slerp(pose[2], later[2], share)
                )
            later = pose
        return None


class LiveObserver:
    """An observer of live detections and camera poses.

    For the first `calibration` seconds the camera circles, and the person must stand still.
    """

    def __init__(self, settings: Settings, height: float, calibration: float, models: Path | None) -> None:
        self._settings, self._views = settings, KeypointViews(models)
        self.observer = Observer(settings, Person(energies.usual_lengths(height)))
        self._wanted, self._circling = round(calibration / PERIOD), strategies.Circling(settings, 1)
        self._calibration: list[View] = []
        self._last: tuple[float, np.ndarray] | None = None

    def step(self, time: float, camera: Pose, people: np.ndarray, lens: Camera) -> Decision:
        view = self._views.view(time, camera, self._person(time, camera, people, lens), lens)
        if self._wanted and view.seen.sum() >= LEAST_JOINTS:
            self._calibrate(view)
        decision = self.observer.step(view, self._circling if self._wanted else strategies.active)
        if decision.newest is not None:
            self._last = time, decision.newest.mean(axis=0)
        return decision

    def _person(self, time: float, camera: Pose, people: np.ndarray, lens: Camera) -> np.ndarray | None:
        """People are told apart in the world, since the picture moves."""
        people = people[np.isfinite([size_of(person) for person in people])]
        if not len(people):
            return None
        if self._last is None or not 0 < time - self._last[0] < _PATIENCE:
            return max(people, key=size_of)
        expected = camera.sees(self._last[1][None])[0]
        directions = lens.rays(np.nanmean(people[..., :2], axis=1))
        misses = np.linalg.norm(directions * np.linalg.norm(expected) - expected, axis=1)
        return people[misses.argmin()] if misses.min() < _REACH * (1 + 2 * (time - self._last[0])) else None

    def _calibrate(self, view: View) -> None:
        self._calibration.append(view)
        if len(self._calibration) == self._wanted:
            self._wanted = 0
            try:
                self.observer.person = calibrate(
                    self._calibration, self._settings.pixel_noise, self.observer.person.lengths
                )
                _log.info("the bones are calibrated, and the person may move")
            except InputError as error:
                _log.warning("%s. The bones keep their usual lengths", error)
