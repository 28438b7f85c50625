"""A video as the keypoints of the people in it, shot by shot."""

import statistics
from collections.abc import Callable, Iterable, Iterator

import numpy as np
from tqdm import tqdm

from egopose_motion import InputError
from egopose_motion.detections.reading import Detections
from egopose_perception.detectors.body import BodyDetector
from egopose_perception.detectors.body_landmarks import LAYOUT
from egopose_perception.lifting.cuts import Cuts
from egopose_perception.sources.base import Frame, FrameSource

SHORTEST_STEP_S = 1 / 40
"""Between two frames that are searched. So of 50 or 60 a second, every other one is."""
_SHORTEST_CARD_S = 0.3
_MOST_LISTED = 4  # Times in one warning.


def detect(
    source: FrameSource, detector: BodyDetector, on_frame: Callable[[float, np.ndarray], None] | None = None
) -> tuple[Detections, tuple[int, int]]:
    """Everyone in each searched frame, and the picture's size. Title cards are left without anyone."""
    if source.live:
        raise InputError(f"{source.path} is a camera. Run `egopose launch lifting source:={source.path}`")
    times: list[float] = []
    people, sizes = [], []
    cuts, starts, stills = Cuts(), [0], [True]  # Of each shot: its first frame, and whether nothing moves.
    frames = tqdm(source, "finding people", source.frame_count, leave=False, unit="frame", disable=None)
    for frame in _thinned(frames):
        if cuts.starts_shot(frame.image):
            detector.restart()
            starts.append(len(times))
            stills.append(True)
        stills[-1] = cuts.is_still
        times.append(frame.time)
        people.append(detector(frame.time, frame.image))
        sizes.append(frame.image.shape[1::-1])
        if on_frame is not None:
            on_frame(frame.time, frame.image)

    time, warnings, size = np.array(times), source.warnings, statistics.mode(sizes)
    people = [each * [*np.divide(size, own), 1] for each, own in zip(people, sizes, strict=True)]
    shots = [slice(*ends) for ends in zip(starts, [*starts[1:], len(time)], strict=True)]
    cards = [
        shot
        for shot, is_still in zip(shots, stills, strict=True)
        if is_still and np.ptp(time[shot]) >= _SHORTEST_CARD_S
    ]
    # Where only still pictures show anyone, they are what the user wants lifted.
    if cards and any(len(each) for shot in shots if shot not in cards for each in people[shot]):
        for card in cards:
            people[card] = [each[:0] for each in people[card]]
        warnings.append(f"title cards or still pictures are skipped: {spans_in_words(time, cards)}")
    if not any(map(len, people)):
        raise InputError(
            f"nobody was found in {source.path}. Film the whole body, head included, upright in the picture, "
            "or add --rotate"
        )
    if len(shots) > 1:
        listed = _listed([f"{time[start]:.1f} s" for start in starts[1:]])
        warnings.append(f"the video is cut at {listed}. Each shot is lifted by itself")
    return Detections(source.path, time, people, LAYOUT, size, warnings, tuple(starts[1:])), size


def spans_in_words(time: np.ndarray, spans: list[slice]) -> str:
    return _listed([f"{time[span][0]:.1f} to {time[span][-1]:.1f} s" for span in spans])


def _listed(words: list[str]) -> str:
    more = len(words) - _MOST_LISTED
    return ", ".join(words[:_MOST_LISTED]) + (f" and {more} more" if more > 0 else "")


def _thinned(frames: Iterable[Frame]) -> Iterator[Frame]:
    last = -np.inf
    for frame in frames:
        if frame.time - last >= SHORTEST_STEP_S:
            last = frame.time
            yield frame
