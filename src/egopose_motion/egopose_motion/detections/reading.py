"""Any detector's files, as everyone who was seen in each frame."""

import math
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from egopose_motion import stamps
from egopose_motion.detections import csv_files, json_files, layouts
from egopose_motion.detections.listing import Listing
from egopose_motion.errors import InputError
from egopose_motion.motion import RATE

SUFFIXES = (".json", ".csv", ".tsv", ".txt", ".trc")
"""Of the files that hold keypoints."""
_MOST_FAULTS = 0.1  # Share of the frames. Beyond it the input is broken, and not just a frame of it.
_MOST_UNLISTED = 100_000
_FAR_FRAME_S = 60.0  # Detectors leave out the frames without anyone, so a shorter gap may be real.


@dataclass(frozen=True, eq=False)
class Detections:
    """Everyone's keypoints in each frame of a recording, in one layout."""

    path: Path
    time: np.ndarray
    """(frames,) seconds from the first."""
    people: list[np.ndarray]
    """For each frame, (people, points, 3) in the order of `layouts.POINTS` and in the file's units."""
    layout: str
    image_size: tuple[int, int] | None
    """Where the file states it."""
    warnings: list[str]
    cuts: tuple[int, ...] = ()
    """The frames at which a new shot of an edited video begins."""
    is_rate_assumed: bool = False
    is_layout_assumed: bool = False


def read_detections(path: Path | str, fps: float | None = None, layout: str | None = None) -> Detections:
    """Frames are `fps` apart. Without it they have the file's times, or else are 30 a second."""
    path = Path(path)
    if fps is not None and not 0.1 <= fps <= 10_000:
        raise InputError(f"the keypoints' frame rate must be from 0.1 to 10000, not {fps:g}")
    listing = _list(path)
    if fps is None:
        _drop_stray_times(listing)
    _drop_stray_frames(listing)
    _drop_misfits(listing, len(listing.names) if listing.names else None)
    faults, everyone = listing.faults, [person for people in listing.people.values() for person in people]
    if faults and (not everyone or len(faults) > max(1, _MOST_FAULTS * len(listing.people))):
        others = f" and {len(faults) - 1} more like it" if len(faults) > 1 else ""
        raise InputError(f"{faults[0]}. Repair or remove it{others}")
    people = np.array([layouts.cleaned(person) for person in everyone])
    if not everyone or not people[..., 2].any():
        raise InputError(f"nobody was detected in {path}. Check the keypoints")
    is_rate_assumed, is_layout_assumed = not (fps or listing.seconds), not (layout or listing.names)
    try:
        if listing.names and layout is None:
            layout, places = "named", layouts.places_of(listing.names)
        else:
            layout = layouts.named(layout or layouts.identify(people))
            places = layouts.places_in(layout, people.shape[1])
    except InputError as error:
        raise InputError(f"{path}: {error}") from error

    counts = np.cumsum([len(each) for each in listing.people.values()])
    by_frame = dict(zip(listing.people, np.split(layouts.arranged(people, places), counts[:-1]), strict=True))
    frames, time = _clock(path, listing, fps)
    nobody = np.empty((0, len(layouts.POINTS), 3))
    found = [each[each[..., 2].any(axis=1)] for each in (by_frame.get(frame, nobody) for frame in frames)]
    warnings = [f"{fault}, so it is skipped" for fault in faults[:5]]
    warnings += [f"{len(faults) - 5} more are skipped"] * (len(faults) > 5)
    if listing.names and layouts.contradicts(places, listing.names):
        warnings.append(
            f"{path} names its points in another order than that of --layout {layout}, which was used. "
            "Leave it out to go by the names"
        )
    return Detections(
        path, time, found, layout, listing.image_size, warnings, (), is_rate_assumed, is_layout_assumed
    )


def _list(path: Path) -> Listing:
    if path.is_dir():
        return json_files.read_folder(path)
    if path.suffix.lower() == ".json":
        return json_files.read_file(path)
    if path.suffix.lower() in (".csv", ".tsv", ".txt"):
        return csv_files.read_table(path)
    if path.suffix.lower() == ".trc":
        return csv_files.read_trc(path)
    if not path.exists():
        raise InputError(f"{path} does not exist. Check the path")
    raise InputError(
        f"{path} holds no keypoints. Run a 2D pose detector, and name its JSON folder, .json or .csv"
    )


def _drop_stray_times(listing: Listing) -> None:
    timed = list(listing.seconds.items())
    for row in np.flatnonzero(stamps.strays(np.array([seconds for _, seconds in timed]))):
        frame, seconds = timed[row]
        origin = listing.origins.get(frame, f"frame {frame:g}")
        listing.faults.append(f"{origin} has the time {seconds:g} s, far from all the others")
        listing.people.pop(frame, None)
        del listing.seconds[frame]


def _drop_stray_frames(listing: Listing) -> None:
    """Each frame between a wrong number and the others would get a pose."""
    frames = list(listing.people)
    for row in np.flatnonzero(stamps.strays(np.array(frames, float) / RATE, _FAR_FRAME_S)):
        origin = listing.origins[frames[row]]
        listing.faults.append(f"{origin} has the frame number {frames[row]:g}, far from all the others")
        del listing.people[frames[row]]
        listing.seconds.pop(frames[row], None)


def _drop_misfits(listing: Listing, count: int | None) -> None:
    counts = Counter(len(person) for people in listing.people.values() for person in people)
    count = count or max(counts, key=lambda each: counts[each], default=0)
    for frame, people in listing.people.items():
        if odd := [len(person) for person in people if len(person) != count]:
            listing.faults.append(
                f"{listing.origins[frame]} has {odd[0]} keypoints a person, and not {count}"
            )
            people[:] = [person for person in people if len(person) == count]


def _clock(path: Path, listing: Listing, fps: float | None) -> tuple[list[float], np.ndarray]:
    """Frame numbers that the file leaves out are frames without anyone."""
    frames = sorted(listing.people)
    if listing.seconds and fps is None:
        time = np.array([listing.seconds[frame] for frame in frames]) - listing.seconds[frames[0]]
        steps = np.diff(time)
        if len(steps) and (steps.min() <= 0 or not 1e-4 <= np.median(steps) <= 2):
            raise InputError(f"the times in {path} are not seconds that rise with the frames. Give --fps")
        stamps.check_gaps(time, path)
        return frames, time
    if all(frame == int(frame) for frame in frames) and listing.seconds != {f: f for f in frames}:
        step = math.gcd(*(int(frame - frames[0]) for frame in frames)) or 1
        numbers = range(int(frames[0]), int(frames[-1]) + 1, step)
        if (frames[-1] - frames[0]) > len(frames) + _MOST_UNLISTED:
            raise InputError(
                f"the frame numbers in {path} leap from {frames[0]:g} to {frames[-1]:g}. Renumber them"
            )
        return list(numbers), (np.array(numbers, float) - numbers[0]) / (fps or RATE)
    return frames, np.arange(len(frames)) / (fps or RATE)
