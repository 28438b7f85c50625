"""Retargeted motion capture, as a work folder keeps it in `clips.npz`."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from egopose_motion import InputError, metrics, state
from egopose_motion.io.files import replacing
from egopose_motion.io.motion_file import read_arrays
from egopose_motion.retargeting.retarget import Retargeted
from egopose_training.data.clip_index import Entry

FORMAT_VERSION = 1
EVERYDAY = "everyday"
"""The folder within the work folder that holds further clips, which only the inertial branch learns from."""


@dataclass(frozen=True)
class Clip:
    """One captured motion on the humanoid."""

    entry: Entry
    states: np.ndarray
    """(frames, state.SIZE)."""
    on_feet: bool
    joints: np.ndarray | None = None
    """(frames, 12, 3): the subject's own local pose, at the humanoid's size."""


def save_clips(work: Path, clips: dict[Entry, Retargeted]) -> None:
    with replacing(work / "clips.npz") as scratch:
        np.savez(
            scratch,
            format_version=FORMAT_VERSION,
            entries=np.array([[e.file, e.subject, e.split, e.category] for e in clips]),
            on_feet=[result.on_feet for result in clips.values()],
            frames=[len(result.qpos) for result in clips.values()],
            states=np.concatenate([state.from_qpos(result.qpos) for result in clips.values()]),
            joints=np.concatenate([metrics.local_pose(r.subject) / r.scale for r in clips.values()]),
        )


def load_clips(work: Path, split: str) -> list[Clip]:
    if not (work / "clips.npz").exists():
        raise InputError(f"{work} has no clips yet. Run `egopose train retarget` first")
    arrays = read_arrays(work / "clips.npz")
    if "joints" not in arrays:
        raise InputError(
            f"{work / 'clips.npz'} lacks the subjects' joints. Run `egopose train retarget` again"
        )
    starts = np.cumsum(arrays["frames"])[:-1]
    states = np.split(arrays["states"], starts)
    joints = np.split(arrays["joints"], starts)
    entries = [Entry(*row) for row in arrays["entries"].tolist()]
    return [
        Clip(entry, states=states[index], on_feet=bool(arrays["on_feet"][index]), joints=joints[index])
        for index, entry in enumerate(entries)
        if entry.split == split
    ]
