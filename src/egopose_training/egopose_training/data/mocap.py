"""Retargeted motion capture, as a work folder keeps it in `clips.npz`."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from egopose_motion import InputError, metrics
from egopose_motion.io.files import replacing
from egopose_motion.io.motion_file import read_arrays
from egopose_motion.retargeting.retarget import Retargeted
from egopose_training.data import supported
from egopose_training.data.clip_index import Entry

FORMAT_VERSION = 1
EVERYDAY = "everyday"
"""The folder within the work folder that holds further clips, which only the estimator learns from."""


@dataclass(frozen=True)
class Clip:
    """One captured motion on the humanoid."""

    entry: Entry
    states: np.ndarray
    """(frames, state.SIZE), or (frames, supported.SIZE) from `load_supported_clips`."""
    on_feet: bool
    joints: np.ndarray | None = None
    """(frames, 12, 3): the subject's own local pose, at the humanoid's size."""


def save_clips(work: Path, clips: Mapping[Entry, Retargeted], corrected: Mapping[Entry, Retargeted]) -> None:
    """`corrected` has the same clips as the estimator is to learn them."""
    with replacing(work / "clips.npz") as scratch:
        np.savez(
            scratch,
            format_version=FORMAT_VERSION,
            entries=np.array([[e.file, e.subject, e.split, e.category, e.description] for e in clips]),
            on_feet=[result.on_feet for result in clips.values()],
            level=[result.terrain.is_level for result in clips.values()],
            frames=[len(result.qpos) for result in clips.values()],
            states=np.concatenate([result.states() for result in clips.values()]),
            joints=np.concatenate([metrics.local_pose(r.subject) / r.scale for r in clips.values()]),
            supported=np.concatenate([supported.from_clip(corrected[entry]) for entry in clips]),
        )


def load_clips(work: Path, split: str, level_only: bool = True) -> list[Clip]:
    """The clips as they were captured, with heights above the ground."""
    arrays = _read(work, "joints")
    clips = _split_into_clips(arrays, "states")
    if level_only and "level" in arrays:
        clips = [clip for clip, is_level in zip(clips, arrays["level"], strict=True) if is_level]
    return [clip for clip in clips if clip.entry.split == split]


def load_supported_clips(work: Path, split: str) -> list[Clip]:
    """The estimator's clips: on any ground, with their support, and with the knees corrected."""
    clips = _split_into_clips(_read(work, "supported"), "supported")
    return [clip for clip in clips if clip.entry.split == split]


def _read(work: Path, needed: str) -> dict[str, np.ndarray]:
    if not (work / "clips.npz").exists():
        raise InputError(f"{work} has no clips yet. Run `egopose train retarget` first")
    arrays = read_arrays(work / "clips.npz")
    if needed not in arrays:
        raise InputError(f"{work / 'clips.npz'} is of an earlier release. Run `egopose train retarget` again")
    return arrays


def _split_into_clips(arrays: dict[str, np.ndarray], key: str) -> list[Clip]:
    starts = np.cumsum(arrays["frames"])[:-1]
    states = np.split(arrays[key], starts)
    joints = np.split(arrays["joints"], starts)
    return [
        Clip(Entry(*row), states=states[index], on_feet=bool(arrays["on_feet"][index]), joints=joints[index])
        for index, row in enumerate(arrays["entries"].tolist())
    ]
