"""The `retarget` stage: a folder of BVH files becomes humanoid clips, and a report on each."""

import csv
from collections import defaultdict
from pathlib import Path

import numpy as np
from tqdm import tqdm

from egopose_motion import InputError, Motion, load_motion
from egopose_motion.io.files import replacing
from egopose_motion.retargeting import knees
from egopose_motion.retargeting.retarget import Retargeted, calibrate, retarget, without_end_glitches
from egopose_training.data.clip_index import TEST_SPLITS, Entry, read_index
from egopose_training.data.mocap import save_clips

_FORMULA_STARTS = tuple("=+-@\t")  # A spreadsheet would run a cell that starts with one of these.


def retarget_entries(folder: Path, entries: list[Entry]) -> dict[Entry, Retargeted | InputError]:
    """Each clip's result or error. Clips of one skeleton and split share a calibration."""
    results: dict[Entry, Retargeted | InputError] = {}
    groups: dict[tuple[object, ...], list[tuple[Entry, Motion]]] = defaultdict(list)
    for entry in tqdm(entries, desc="reading BVH", unit="clip", disable=None):
        try:
            motion = without_end_glitches(load_motion(folder / entry.file))
        except InputError as error:
            results[entry] = error
            continue
        bones = motion.skeleton.offsets[1:].round(3).tobytes() if motion.skeleton else b""
        groups[entry.subject, entry.split, motion.joint_names, bones].append((entry, motion))
    for group in tqdm(groups.values(), desc="retargeting", unit="skeleton", disable=None):
        calibration = calibrate([motion for _, motion in group])
        for entry, motion in group:
            results[entry] = retarget(motion, calibration, sits=entry.category == "sit")
    return {entry: results[entry] for entry in entries}


def with_straight_knees(clips: dict[Entry, Retargeted]) -> dict[Entry, Retargeted]:
    """Clips of one subject, folder and split share a correction."""
    groups = defaultdict(list)
    for entry in clips:
        groups[entry.subject, Path(entry.file).parent, entry.split].append(entry)
    corrected: dict[Entry, Retargeted] = {}
    for entries in groups.values():
        corrected.update(zip(entries, knees.straightened([clips[entry] for entry in entries]), strict=True))
    return {entry: corrected[entry] for entry in clips}


def run(folder: Path, work: Path) -> None:
    """Writes `clips.npz`, which never holds a test clip, and `retargeting.csv`."""
    results = retarget_entries(folder, read_index(folder))
    _write_report(results, work / "retargeting.csv")
    good = {
        entry: result
        for entry, result in results.items()
        if isinstance(result, Retargeted) and not result.defects
    }
    kept = {entry: result for entry, result in good.items() if entry.split not in TEST_SPLITS}
    if not any(entry.split == "train" for entry in kept):
        raise InputError(f"no training clip in {folder} is usable: see {work / 'retargeting.csv'}")
    save_clips(work, kept, with_straight_knees(kept))
    for source in sorted({Path(entry.file).parent for entry in good}):
        chosen = [result for entry, result in good.items() if Path(entry.file).parent == source]
        error_mm = np.average([clip.error_mm for clip in chosen], weights=[len(clip.qpos) for clip in chosen])
        print(f"{source}: {len(chosen)} usable clips, retargeting error {error_mm:.1f} mm")
    print(f"{len(results) - len(good)} clips are left out. {work / 'retargeting.csv'} says why.")


def _write_report(results: dict[Entry, Retargeted | InputError], path: Path) -> None:
    with (
        replacing(path) as scratch,
        scratch.open("w", newline="", encoding="utf-8", errors="replace") as file,
    ):
        writer = csv.writer(file)
        writer.writerow(["file", "split", "error_mm", "on_feet", "left_out_because"])
        for entry, result in results.items():
            if isinstance(result, Retargeted):
                row = [f"{result.error_mm:.1f}", str(result.on_feet), "; ".join(result.defects)]
            else:
                row = ["", "", str(result)]
            cells = [entry.file, entry.split, *row]
            writer.writerow(f"'{cell}" if cell.startswith(_FORMULA_STARTS) else cell for cell in cells)
