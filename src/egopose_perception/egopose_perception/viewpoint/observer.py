"""Views in, poses and the camera's next goal out. The simulation and the node both come here."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from egopose_perception.viewpoint import candidates, energies
from egopose_perception.viewpoint.calibration import Person
from egopose_perception.viewpoint.candidates import Candidates
from egopose_perception.viewpoint.energies import BONES, JOINTS
from egopose_perception.viewpoint.flight import Drone
from egopose_perception.viewpoint.settings import PERIOD, WINDOWS, Settings
from egopose_perception.viewpoint.views import LEAST_JOINTS, Pose, View
from egopose_perception.viewpoint.window import Noise, Window

LOST = "the person is lost"
SINGULAR = "the system is singular: the keypoints do not determine a pose"
BARRED = "every view is too near the person, in an obstacle or outside the altitudes"
_LEAST_NOISE = Noise(ray=0.001, lifted=0.01)  # No body fits the model better.
_FORGOTTEN = 1.0  # Seconds without the person, after which the window starts afresh.
_MOST_DOUBT = 5.0  # m
_MOST_MISFIT = 0.7  # Of the keypoints' own spread.

Strategy = Callable[[Candidates, np.ndarray], np.ndarray]
"""A cost for each candidate, given their uncertainties. The allowed one with the least is chosen."""


@dataclass(frozen=True, eq=False)
class Decision:
    """The observer's answer to one view: where the camera goes next, and the poses so far."""

    goal: Pose
    """For one period after the view."""
    command: np.ndarray
    """The velocity that takes the model's drone there, or that stops it."""
    hold: str = ""
    """Why the camera holds its position, if it does."""
    settled: Sequence[tuple[float, np.ndarray]] = ()
    """The time and (14, 3) joints of each frame that has passed the middle of the window."""
    newest: np.ndarray | None = None
    """The joints in this view, which later views will improve."""
    candidates: Candidates | None = None
    uncertainty: np.ndarray | None = None
    chosen: int = -1


class Observer:
    """The estimator of a person's poses from a moving camera's views, which also chooses the next view."""

    def __init__(self, settings: Settings, person: Person) -> None:
        self.person, self._settings = person, settings
        self._past, self._future = WINDOWS[settings.mode]
        self._views: list[View] = []
        self._time, self._joints = np.zeros(0), np.zeros((0, JOINTS, 3))
        self._told = -np.inf
        self._expected: tuple[float, Drone] | None = None
        self._held: Pose | None = None

    def step(self, view: View, strategy: Strategy = lambda _, uncertainty: uncertainty) -> Decision:
        """Takes one view a period. By default the next is the one that leaves the least uncertainty."""
        drone = Drone.hovering(view.camera.place)
        if self._expected is not None and abs(view.time - self._expected[0]) < PERIOD:
            drone = self._expected[1].found_at(view.camera.place)
        decision = self._decide(view, drone, strategy)
        self._expected = view.time + PERIOD, drone.after(decision.command)
        return decision

    def hold(self, camera: Pose, reason: str) -> Decision:
        """The goal stays where the hold began, so that a drifting drone is called back."""
        self._held = self._held or camera
        return Decision(self._held, np.zeros(3), reason)

    def finish(self) -> list[tuple[float, np.ndarray]]:
        """The frames that have not settled yet. The next view starts afresh."""
        rest, self._views, self._told = self._settle(len(self._views)), [], -np.inf
        return rest

    def estimate(self, views: Sequence[View], slide: bool = True) -> tuple[list[View], Window, np.ndarray]:
        """The window's views, and its joints, if these came next. It changes nothing.

        Without `slide`, no view leaves the window, as when uncertainty is predicted.
        """
        kept = [*self._views, *views][-self._past * slide :]
        time = np.append(
            [view.time for view in kept], kept[-1].time + PERIOD * np.arange(1, self._future + 1)
        )
        if self._views:
            nearest = np.abs(time[:, None] - self._time).argmin(axis=1)
            velocity = (self._joints[-1] - self._joints[-2]).mean(axis=0) / PERIOD
            guess = self._joints[nearest] + (time - self._time[nearest])[:, None, None] * velocity
        else:
            guess = np.tile(_back_projected(views[0], self.person.lengths), (len(time), 1, 1))
        noise = Noise(
            max(self._settings.pixel_noise / kept[-1].focal, _LEAST_NOISE.ray),
            max(self._settings.lift_noise, _LEAST_NOISE.lifted),
        )
        person = self.person if self._settings.level_ground else Person(self.person.lengths)
        window = Window(kept, time, guess, person, noise)
        return kept, window, window.solve(guess)

    def _decide(self, view: View, drone: Drone, strategy: Strategy) -> Decision:
        settled = (
            self.finish() if self._views and not 0 < view.time - self._views[-1].time < _FORGOTTEN else []
        )
        if view.seen.sum() < LEAST_JOINTS:
            return replace(self.hold(view.camera, LOST), settled=settled)
        try:
            views, window, joints = self.estimate([view])
            missed = (energies.projection(joints[len(views) - 1], view.camera)[0] - view.rays)[view.seen]
            if (
                np.median(np.linalg.norm(missed, axis=1))
                > _MOST_MISFIT * np.std(view.rays[view.seen], axis=0).max()
            ):
                raise np.linalg.LinAlgError("no body fits the keypoints")
            centres = joints[len(views) - 1 :].mean(axis=1)
            if self._settings.mode == "flight":
                options = candidates.flights(drone, centres, self._settings)
            else:
                options = candidates.ring(centres, self._settings)
            uncertainty = window.uncertainty(joints, options.poses)
            if not uncertainty.max() < _MOST_DOUBT:
                raise np.linalg.LinAlgError
        except np.linalg.LinAlgError:
            return replace(self.hold(view.camera, SINGULAR), settled=settled + self.finish())
        self._views, self._time, self._joints = views, window.time, joints
        settled += self._settle(len(views) - self._past // 2)
        newest = joints[len(views) - 1]
        if not options.allowed.any():
            return replace(
                self.hold(view.camera, BARRED),
                settled=settled,
                newest=newest,
                candidates=options,
                uncertainty=uncertainty,
            )
        allowed = np.flatnonzero(options.allowed)
        chosen, self._held = int(allowed[np.argmin(strategy(options, uncertainty)[allowed])]), None
        goal = Pose(options.poses.place[chosen, 0], options.poses.axes[chosen, 0])
        return Decision(goal, options.commands[chosen], "", settled, newest, options, uncertainty, chosen)

    def _settle(self, count: int) -> list[tuple[float, np.ndarray]]:
        """Those of the window's first frames that have not been told."""
        fresh = [(float(self._time[n]), self._joints[n]) for n in range(count) if self._time[n] > self._told]
        self._told = fresh[-1][0] if fresh else self._told
        return fresh


def _back_projected(view: View, lengths: np.ndarray) -> np.ndarray:
    """A first guess, at the distance where the bones have about their lengths."""
    shown = view.seen[BONES].all(axis=1)
    spans = np.linalg.norm(np.diff(view.rays[BONES[shown]], axis=1), axis=-1).sum()
    if not spans > 1e-3:
        raise np.linalg.LinAlgError("the keypoints have no extent")
    depth, middle = 0.85 * lengths[shown].sum() / spans, view.rays[view.seen].mean(axis=0)
    joints = depth * np.column_stack([np.ones(JOINTS), np.where(view.seen[:, None], view.rays, middle)])
    if view.lifted is not None:
        shape = view.lifted * lengths.sum() / max(energies.bone_lengths(view.lifted).sum(), 1e-9)
        joints = shape + (joints - shape)[view.seen].mean(axis=0)
    return view.camera.place + joints @ view.camera.axes
