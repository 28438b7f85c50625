"""A capture of a known motion. Only the detector and the oracle see the truth."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from egopose_motion import InputError, body
from egopose_perception.viewpoint import detector, energies, strategies, subject
from egopose_perception.viewpoint.calibration import Person, calibrate
from egopose_perception.viewpoint.candidates import Candidates
from egopose_perception.viewpoint.flight import Drone
from egopose_perception.viewpoint.observer import Decision, Observer, Strategy
from egopose_perception.viewpoint.settings import PERIOD, Settings
from egopose_perception.viewpoint.views import LEAST_JOINTS, Pose, View

STRATEGIES = ("active", "random", "rotate", "constant", "oracle")
_CALIBRATION_VIEWS = 100  # The paper's 20 s.


@dataclass(frozen=True, eq=False)
class Capture:
    """The result of one simulated flight: the truth, the estimate and each decision."""

    truth: np.ndarray
    """(decisions, 14, 3)."""
    joints: np.ndarray
    """The estimate at the middle of the window. A frame without the person repeats the one before."""
    seen: np.ndarray
    cameras: np.ndarray
    """(decisions, 3)."""
    decisions: list[Decision]

    @property
    def errors(self) -> np.ndarray:
        """(decisions,) mean metres over the 14 joints, in the world."""
        return np.linalg.norm(self.joints - self.truth, axis=-1).mean(axis=1)


class Simulation:
    """A simulated camera and detector around a known motion.

    A frame's noise depends on the seed and the frame alone, so that strategies meet the same luck.
    """

    def __init__(
        self,
        truth: np.ndarray,
        settings: Settings,
        strategy: str,
        seed: int = 0,
        lifter: bool = False,
        models: Path | None = None,
    ) -> None:
        if strategy not in STRATEGIES:
            raise InputError(f"there is no strategy called {strategy!r}. Choose from {', '.join(STRATEGIES)}")
        if seed < 0:
            raise InputError(f"the seed must be at least 0, not {seed}")
        self._truth, self._settings, self._seed, self._frame = truth, settings, seed, 0
        self._lifter = detector.KeypointViews(models) if lifter else None
        rng = np.random.default_rng(seed)
        self._camera = subject.first_camera(truth[0], settings, rng)
        self.observer = Observer(settings, self._calibrated(rng))
        bearing = np.arctan2(*(self._camera.place - truth[0].mean(axis=0))[1::-1])
        choices: dict[str, Strategy] = {
            "active": strategies.active,
            "random": strategies.at_random(rng),
            "rotate": strategies.Circling(settings, 1 - 2 * (seed % 2), bearing),
            "constant": strategies.Circling(settings, 0, bearing),
            "oracle": lambda candidates, _: self.true_errors(candidates),
        }
        self._strategy = choices[strategy]
        self._steps: list[tuple[np.ndarray, Decision]] = []

    def steps(self) -> Iterator[Decision]:
        drone = Drone.hovering(self._camera.place)
        for frame in range(len(self._truth)):
            self._frame = frame
            decision = self.observer.step(self._view(self._frame, self._camera), self._strategy)
            self._steps.append((self._camera.place, decision))
            yield decision
            self._camera = decision.goal
            if self._settings.mode == "flight":
                drone = drone.after(decision.command)
                self._camera = Pose(drone.place, decision.goal.axes)

    def capture(self) -> Capture:
        """Once the steps have run."""
        cameras, decisions = zip(*self._steps, strict=True)
        poses = [pose for decision in decisions for pose in decision.settled] + self.observer.finish()
        if not poses:
            raise InputError(
                f"no pose was found, since {decisions[0].hold}. Lower the noise, or change the distance"
            )
        frames, every = np.array([round(time / PERIOD) for time, _ in poses]), np.arange(len(decisions))
        joints = np.array([joints for _, joints in poses])[
            np.maximum(np.searchsorted(frames, every, "right") - 1, 0)
        ]
        return Capture(self._truth[every], joints, np.isin(every, frames), np.array(cameras), list(decisions))

    def true_errors(self, candidates: Candidates, draw: int = 0, slide: bool = True) -> np.ndarray:
        """The window's mean error after each candidate's views. Draw 0 has the noise that they would have."""
        errors = np.full(len(candidates.allowed), np.inf)
        ahead = range(min(candidates.poses.place.shape[1], len(self._truth) - 1 - self._frame))
        for number in np.flatnonzero(candidates.allowed):
            places, axes = candidates.poses.place[number], candidates.poses.axes[number]
            views = [self._view(self._frame + 1 + n, Pose(places[n], axes[n]), draw) for n in ahead]
            if views and all(view.seen.sum() >= LEAST_JOINTS for view in views):
                try:
                    kept, _, joints = self.observer.estimate(views, slide)
                except np.linalg.LinAlgError:
                    continue
                truth = self._truth[[round(view.time / PERIOD) for view in kept]]
                errors[number] = np.linalg.norm(joints[: len(kept)] - truth, axis=-1).mean()
        return errors

    def _view(self, frame: int, camera: Pose, draw: int = 0) -> View:
        return self._detect(
            frame * PERIOD, camera, self._truth[frame], np.random.default_rng([self._seed, 1 + frame, draw])
        )

    def _detect(self, time: float, camera: Pose, joints: np.ndarray, rng: np.random.Generator) -> View:
        if self._lifter is None:
            return detector.noisy_view(
                time, camera, joints, self._settings.pixel_noise, self._settings.lift_noise, rng
            )
        return self._lifter.view(
            time,
            camera,
            detector.noisy_keypoints(camera, joints, self._settings.pixel_noise, rng),
            detector.LENS,
        )

    def _calibrated(self, rng: np.random.Generator) -> Person:
        """Before the capture, the person stands in the first pose while the camera circles once."""
        joints, angles = (
            subject.standing(self._truth),
            np.linspace(0, 2 * np.pi, _CALIBRATION_VIEWS, endpoint=False),
        )
        offsets = self._settings.distance * np.column_stack([np.cos(angles), np.sin(angles), 0 * angles])
        views = [
            self._detect(0, Pose.facing(joints.mean(axis=0) + offset, joints.mean(axis=0)), joints, rng)
            for offset in offsets
        ]
        return calibrate(views, self._settings.pixel_noise, energies.usual_lengths(body.HEIGHT))
