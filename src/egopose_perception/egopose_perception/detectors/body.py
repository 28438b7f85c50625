"""Finds the people in a stream of images, and follows each from one image to the next."""

from collections.abc import Callable
from pathlib import Path

import cv2
import numpy as np

from egopose_motion.detections import layouts
from egopose_perception.detectors import weights
from egopose_perception.detectors.body_landmarks import LAYOUT, Body, BodyLandmarks, crop_around
from egopose_perception.detectors.boxes import BoxDetector
from egopose_perception.detectors.crops import Crop
from egopose_perception.detectors.network import Network

_STRIDES = (8, 16, 32, 32, 32)  # Pixels, of the pose detector's layers.
_LEAST_SCORE = 0.5
_SEARCH_PERIOD_S = 0.5  # Between two looks for further people.
_SAME_PERSON = 0.1  # Of a crop's side: the distance between two crops' centres.
_LEAST_SIDE_PX = 32
_CLOSE_UP = 0.6  # Of the image's longer side.


class BodyDetector:
    """Gives each image's people as the lifter takes them.

    The pose detector runs only now and then. In between, each body's landmarks say where to look next.
    """

    def __init__(
        self,
        weights_folder: Path | None = None,
        most_people: int = 1,
        announce: Callable[[str], object] | None = None,
    ) -> None:
        """`announce` gets the line that says that the weights are fetched. By default it goes to stderr."""
        told = () if announce is None else (announce,)
        finder, landmarks = (
            weights.load(name, weights_folder, *told)
            for name in (weights.POSE_DETECTION, weights.POSE_LANDMARKS)
        )
        self._boxes = BoxDetector(Network(finder, value_range=(-1, 1)), _STRIDES, _LEAST_SCORE)
        self._landmarks = BodyLandmarks(landmarks)
        self._most_people = most_people
        self.restart()

    def restart(self) -> None:
        """Forgets where everyone was, as after a cut."""
        self.bodies: list[Body] = []
        """Those of the latest image."""
        self._searched_at = -np.inf
        self._searches = 0

    def __call__(self, time: float, image: np.ndarray) -> np.ndarray:
        """(people, points, 3) pixels and confidences in the order of `layouts.POINTS`, from RGB or grey."""
        if image.ndim == 2:
            image = cv2.cvtColor(image, cv2.COLOR_GRAY2RGB)
        earlier, self.bodies = self.bodies, []
        for body in earlier:
            self._keep(self._landmarks(image, body.crop))
        is_due = time - self._searched_at >= _SEARCH_PERIOD_S
        if not self.bodies or (is_due and len(self.bodies) < self._most_people):
            self._searched_at = time
            self._search(image)
        people = [_in_picture(body.points, image) for body in self.bodies]
        return np.array(people).reshape(-1, len(layouts.POINTS), 3)

    def _keep(self, body: Body) -> None:
        if body.score >= _LEAST_SCORE and body.crop.side >= _LEAST_SIDE_PX and self._is_new(body.crop):
            self.bodies.append(body)

    def _is_new(self, crop: Crop) -> bool:
        return all(
            np.linalg.norm(crop.centre - body.crop.centre) > _SAME_PERSON * max(crop.side, body.crop.side)
            for body in self.bodies
        )

    def _search(self, image: np.ndarray) -> None:
        """Takes the largest people first. Where the whole image shows nobody new, a part is seen closer."""
        self._searches += 1
        for view in (Crop.around(image), _close_up(image, self._searches)):
            known = len(self.bodies)
            crops = [crop_around(*box.keypoints[:2]) for box in self._boxes(image, view)]
            for crop in sorted(crops, key=lambda crop: -crop.side):
                if len(self.bodies) < self._most_people and self._is_new(crop):
                    # The detector's crop is rough, so the landmarks of a first pass frame a second.
                    rough = self._landmarks(image, crop)
                    if rough.score >= _LEAST_SCORE:
                        self._keep(self._landmarks(image, rough.crop))
            if len(self.bodies) > known:
                return


def _close_up(image: np.ndarray, turn: int) -> Crop:
    """The middle of the image, then one end of its longer side, then the other, and so on."""
    size = np.array(image.shape[1::-1], float)
    centre, side = size / 2, _CLOSE_UP * size.max()
    centre[size.argmax()] += (turn % 3 - 1) * (size.max() - side) / 2
    return Crop(centre, side)


def _in_picture(points: np.ndarray, image: np.ndarray) -> np.ndarray:
    """The model also guesses at what is beyond the picture's edge, and those points are dropped."""
    inside = np.all((points[:, :2] > 0) & (points[:, :2] < image.shape[1::-1]), axis=1)
    # The crops count from the first pixel's corner, and a camera from its centre.
    rows = np.column_stack([points[:, :2] - 0.5, points[:, 2] * inside])
    return layouts.arranged(layouts.cleaned(rows), layouts.places_in(LAYOUT))
