"""Who is who, from one frame to the next."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import linear_sum_assignment

from egopose_motion.detections import layouts
from egopose_motion.detections.reading import Detections
from egopose_motion.errors import InputError

_REACH, _SPEED, _MOST_REACH = 0.6, 3.0, 8.0  # m from where someone was, m/s more while unseen, and at most.
_MOST_TRACKS = 40
_PATIENCE = 2.0  # Seconds that a live stream waits for its person, before it takes another.


@dataclass(eq=False)
class Track:
    """One person, as remembered from earlier frames."""

    points: np.ndarray
    """(points, 2): where each was last seen, carried along with the rest since."""
    size: float
    """Pixels a metre."""
    time: float
    presence: float = 0.0
    """Grows with each frame, the more the larger and the more complete the person is."""


def size_of(person: np.ndarray) -> float:
    """Pixels a metre, from the less foreshortened of the bones that show."""
    scales = layouts.bone_scales(person)
    scales = np.sort(scales[scales > 0])
    return float(scales[len(scales) * 2 // 3]) if len(scales) else np.nan


class Crowd:
    """Everyone in view, and which of them is followed.

    Each has a track, so that a bystander is not taken for someone who is briefly out of sight.
    """

    def __init__(self) -> None:
        self._tracks: list[Track] = []
        self._followed: Track | None = None

    def sort(self, time: float, people: np.ndarray) -> dict[Track, np.ndarray]:
        """Gives each of a frame's people their track. Those without one whole bone are left out."""
        sized = [(person, size) for person in people if np.isfinite(size := size_of(person))]
        gains = np.array([[_gain(track, time, *each) for track in self._tracks] for each in sized])
        pairs = zip(*linear_sum_assignment(gains, maximize=True), strict=True) if gains.size else ()
        known = {row: self._tracks[column] for row, column in pairs if gains[row, column] > 0}
        found = {}
        for row, (person, size) in enumerate(sized):
            if (track := known.get(row)) is None:
                self._tracks.append(track := Track(person[:, :2], size, time))
            seen, moves = person[:, 2:] > 0, person[:, :2] - track.points
            moves = moves[np.isfinite(moves[:, 0])]
            track.points = np.where(
                seen, person[:, :2], track.points + moves.sum(axis=0) / max(len(moves), 1)
            )
            track.size, track.time = track.size + 0.3 * (size - track.size), time
            track.presence += np.sqrt(size) * seen.mean()
            found[track] = person
        self._tracks.sort(key=lambda track: (track in found, track.presence), reverse=True)
        del self._tracks[max(_MOST_TRACKS, 2 * len(found)) :]
        return found

    def follow(self, time: float, people: np.ndarray) -> np.ndarray | None:
        """For a live stream: the most prominent person at first, and that one for as long as they stay."""
        found = self.sort(time, people)
        if found and (self._followed is None or time - self._followed.time > _PATIENCE):
            self._followed = max(found, key=lambda track: track.size * np.mean(found[track][:, 2] > 0))
        return found.get(self._followed) if self._followed else None


def _gain(track: Track, time: float, person: np.ndarray, size: float) -> float:
    """Above zero where the person may be this track's, and the higher the likelier."""
    distances = np.linalg.norm(person[:, :2] - track.points, axis=1)
    if len(distances := distances[np.isfinite(distances)]) == 0:
        distances = np.array(
            [np.hypot(*np.nanmean(person[:, :2], axis=0) - np.nanmean(track.points, axis=0))]
        )
    unseen, growth = time - track.time, abs(np.log(size / track.size))
    cost = distances.mean() / max(size, track.size) + 0.5 * growth
    if cost > min(_REACH + _SPEED * unseen, _MOST_REACH) or growth > 1:
        return 0.0
    return float(1 / (0.2 + cost + 0.1 * min(unseen, 2)))


def follow(detections: Detections, rank: int = 1) -> np.ndarray:
    """(frames, points, 3) of the most prominent person of each shot, or of the next ones."""
    nobody = np.tile([np.nan, np.nan, 0], (len(layouts.POINTS), 1))
    person, most = [], 0
    for shot in np.split(np.arange(len(detections.time)), detections.cuts):
        crowd = Crowd()
        frames = [crowd.sort(detections.time[frame], detections.people[frame]) for frame in shot]
        tracks = sorted(dict.fromkeys(t for found in frames for t in found), key=lambda t: -t.presence)
        most = max(most, len(tracks))
        is_present = 1 <= rank <= len(tracks)
        person += [found.get(tracks[rank - 1], nobody) if is_present else nobody for found in frames]
    if not most:
        raise InputError(f"nobody in {detections.path} has one whole limb. Check the keypoints and --layout")
    if not 1 <= rank <= most:
        raise InputError(f"--person must be from 1 to {most} for {detections.path}, not {rank}")
    return np.array(person)
