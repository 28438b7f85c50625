"""The held-out motion of `egopose benchmark everyday`: a seeded selection from each category, and holds."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

from egopose.benchmarks.held_out import sound_clips
from egopose.benchmarks.parallel import run_all
from egopose_motion import InputError, Motion, body, posture, state, terrain
from egopose_motion.motion import RATE
from egopose_motion.retargeting.retarget import Retargeted
from egopose_motion.terrain import Terrain
from egopose_training.data import retargeting
from egopose_training.data.clip_index import Entry
from egopose_training.data.held_postures import Held, held

FOLDERS = {"mocap": "mocap", "everyday": "mocap_everyday"}
"""Within the data folder, by the name of their rows."""
HOLD_S = 30.0

_SEED = 2024
_SHORTEST_S = 3.0
_LONGEST_S = 12.0
_LEAD_IN_S = 3.0  # Of a long clip, before the posture that its category is named for.
_CATEGORY_S = 20.0  # From each folder. Clips are taken until they last this long.
_FEATURED_CATEGORY_S = 60.0
_FEATURED = {
    "bend": posture.BENDING,
    "crouch": posture.CROUCHING,
    "sit": posture.SITTING,
    "stairs": posture.CLIMBING,
}
_HOLDS = 4  # Of each posture.
_HOLDS_OF_A_SUBJECT = 2


@dataclass(frozen=True)
class Case:
    """One motion to film, at the wearer's true size. The ground starts at zero."""

    name: str
    source: str
    """A key of `FOLDERS`."""
    truth: Motion
    q_head: np.ndarray
    """(frames, 4), in the world."""
    terrain: Terrain
    scale: float
    pelvis_height: np.ndarray
    """(frames,) metres above the ground."""
    postures: np.ndarray
    """(frames,) text. A hold has its last posture throughout."""
    is_hold: bool = False
    """True if the last posture has been held for `HOLD_S`."""


def select(data: Path, splits: Sequence[str]) -> list[Case]:
    loaded = run_all([partial(_clips, data / folder, splits) for folder in FOLDERS.values()], "retargeting")
    clips = dict(zip(FOLDERS, loaded, strict=True))
    cases = [case for source, own in clips.items() for case in balanced(source, own)]
    if not cases:
        raise InputError(f"{data} has no usable clip in the split {' or '.join(splits)}")
    return holds(clips) + cases


def balanced(source: str, clips: Mapping[Entry, Retargeted]) -> list[Case]:
    """About as much of each category, and more of those that are named for a low posture or for stairs."""
    entries, cases = list(clips), []
    seconds: dict[str, float] = defaultdict(float)
    for number in np.random.default_rng(_SEED).permutation(len(entries)):
        entry = entries[number]
        wanted = _FEATURED_CATEGORY_S if entry.category in _FEATURED else _CATEGORY_S
        if seconds[entry.category] < wanted and clips[entry].subject.duration >= _SHORTEST_S:
            cases.append(_excerpt(source, entry, clips[entry]))
            seconds[entry.category] += cases[-1].truth.duration
    return cases


def holds(clips: Mapping[str, Mapping[Entry, Retargeted]]) -> list[Case]:
    """Crouches and sits that are held, from clips of those categories before any other."""
    every = [(source, entry) for source, own in clips.items() for entry in own]
    shuffled = [every[number] for number in np.random.default_rng(_SEED).permutation(len(every))]
    shuffled.sort(key=lambda pair: pair[1].category not in ("crouch", "sit"))
    cases: dict[str, list[Case]] = {posture.CROUCHING: [], posture.SITTING: []}
    taken: Counter[tuple[str, str]] = Counter()
    for number, (source, entry) in enumerate(shuffled):
        if all(len(own) == _HOLDS for own in cases.values()):
            break
        clip = clips[source][entry]
        hold = held(np.random.default_rng([_SEED, number]), clip, HOLD_S)
        if hold is None or len(cases[hold.posture]) == _HOLDS:
            continue
        taken[entry.subject, hold.posture] += 1
        if taken[entry.subject, hold.posture] <= _HOLDS_OF_A_SUBJECT:
            cases[hold.posture].append(_held_case(source, entry, hold, clip.scale))
    return [case for own in cases.values() for case in own]


def _clips(folder: Path, splits: Sequence[str]) -> dict[Entry, Retargeted]:
    """Lying and crawling are left out, since they are none of the postures."""
    clips = retargeting.with_straight_knees(sound_clips(folder, splits)[0])
    return {entry: clip for entry, clip in clips.items() if clip.on_feet or clip.seated.any()}


def _held_case(source: str, entry: Entry, hold: Held, scale: float) -> Case:
    return Case(
        name=f"{entry.file}, held",
        source=source,
        truth=body.to_motion(hold.qpos, scale=scale),
        q_head=body.head_rotation(hold.qpos),
        terrain=hold.terrain.scaled(scale),
        scale=scale,
        pelvis_height=(hold.qpos[:, body.ROOT_HEIGHT] - hold.terrain.ground) * scale,
        postures=np.full(len(hold.qpos), hold.posture),
        is_hold=True,
    )


def _excerpt(source: str, entry: Entry, clip: Retargeted) -> Case:
    states, ground = clip.states(), clip.terrain.ground
    postures = np.array(posture.POSTURES)[posture.label(states, np.gradient(ground) * RATE, clip.seated)]
    longest = int(_LONGEST_S * RATE)
    first_featured = int(np.argmax(postures == _FEATURED.get(entry.category, postures[0])))
    start = max(0, min(first_featured - int(_LEAD_IN_S * RATE), len(states) - longest))
    frames = slice(start, start + longest)
    return Case(
        name=entry.file,
        source=source,
        truth=_from_zero(clip.subject.at(clip.subject.time[frames]), ground[start] * clip.scale),
        q_head=clip.head_rotation[frames],
        terrain=_cut_terrain(clip.terrain, frames).scaled(clip.scale),
        scale=clip.scale,
        pelvis_height=states[frames, state.HEIGHT] * clip.scale,
        postures=postures[frames],
    )


def _from_zero(motion: Motion, ground: float) -> Motion:
    return Motion(np.arange(len(motion)) / RATE, motion.joint_names, motion.positions - [0, 0, ground])


def _cut_terrain(whole: Terrain, frames: slice) -> Terrain:
    ground = whole.ground[frames]
    lowering = np.zeros(terrain.COLUMNS)
    lowering[terrain.TOP] = ground[0]
    return Terrain(ground - ground[0], whole.steps - lowering, whole.seats - lowering)
