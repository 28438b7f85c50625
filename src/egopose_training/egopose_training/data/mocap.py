"""The `retarget` stage: a folder of BVH files becomes humanoid clips, and a report on each."""

import csv
import io
import posixpath
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from tqdm import tqdm

from egopose_motion import InputError, Motion, load_motion, metrics, state
from egopose_motion.io.files import read_text, replacing
from egopose_motion.io.motion_file import read_arrays
from egopose_motion.retargeting.retarget import Retargeted, calibrate, retarget, without_end_glitches

FORMAT_VERSION = 1
SPLITS = ("train", "validation", "test", "test_clips")
TEST_SPLITS = ("test", "test_clips")
LOCOMOTION = ("walk", "run")


@dataclass(frozen=True)
class Entry:
    """A row of `clips.csv`."""

    file: str
    subject: str
    split: str
    category: str


@dataclass(frozen=True)
class Clip:
    entry: Entry
    states: np.ndarray
    on_feet: bool
    joints: np.ndarray | None = None
    """(frames, 12, 3): the subject's own local pose, at the humanoid's size."""


def read_index(folder: Path) -> list[Entry]:
    """The rows of `clips.csv`. Without one, every tenth BVH file validates and the rest train."""
    index = folder / "clips.csv"
    if not index.exists():
        files = sorted(path for path in folder.rglob("*") if path.suffix.lower() == ".bvh")
        if not files:
            raise InputError(f"{folder} holds no BVH files. Name a folder of motion capture")
        return [
            Entry(
                path.relative_to(folder).as_posix(), "", "validation" if number % 10 == 1 else "train", "walk"
            )
            for number, path in enumerate(files)
        ]
    return _parse_index(index)


def _parse_index(index: Path) -> list[Entry]:
    entries: dict[str, Entry] = {}
    for number, (file, subject, split, category) in _read_columns(
        index, ("file", "subject", "split", "category")
    ):
        if split.lower() not in SPLITS:
            raise InputError(f"{index}, row {number}: the split {split!r} is not one of {', '.join(SPLITS)}")
        if not file:
            raise InputError(f"{index}, row {number}: the clip needs a file name")
        entry = Entry(posixpath.normpath(file.replace("\\", "/")), subject, split.lower(), category.lower())
        # Or a test clip could also be trained on.
        if entries.setdefault(entry.file, entry) != entry:
            raise InputError(
                f"{index}, row {number}: {file} is already listed with other values. Keep one row"
            )
    if not entries:
        raise InputError(f"{index} lists no clips. Add a row for each, or delete it to use every BVH file")
    return list(entries.values())


def _read_columns(path: Path, wanted: tuple[str, ...]) -> Iterator[tuple[int, list[str]]]:
    """The number and the wanted cells of each row below the header, less blank rows and comments."""
    text = read_text(path)
    for delimiter in ",;\t|":
        rows = _rows(path, text, delimiter, strict=False)
        headers = [n for n, row in enumerate(rows) if set(wanted) <= {cell.lower() for cell in row}]
        if headers:
            break
    else:
        raise InputError(f"{path} needs a header row with the columns {', '.join(wanted)}")
    # An unclosed quote swallows the rows after it, and only a strict reading tells that from a long cell.
    if any("\n" in cell for row in rows for cell in row):
        _rows(path, text, delimiter, strict=True)
    columns = [[cell.lower() for cell in rows[headers[0]]].index(name) for name in wanted]
    for number, row in enumerate(rows[headers[0] + 1 :], start=headers[0] + 2):
        if any(row) and not row[0].startswith("#"):
            yield number, [row[column] if column < len(row) else "" for column in columns]


def _rows(path: Path, text: str, delimiter: str, strict: bool) -> list[list[str]]:
    rows: list[list[str]] = []
    try:
        for row in csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=strict):
            rows.append([cell.strip() for cell in row])
    except csv.Error as error:
        raise InputError(f"{path}, row {len(rows) + 1}: {error}. Look for an unclosed quote") from error
    return rows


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
        results.update({entry: retarget(motion, calibration) for entry, motion in group})
    return {entry: results[entry] for entry in entries}


def run(folder: Path, work: Path) -> None:
    """Writes `clips.npz`, which never holds a test clip, and `retargeting.csv`."""
    results = retarget_entries(folder, read_index(folder))
    _write_report(results, work / "retargeting.csv")
    good = {e: r for e, r in results.items() if isinstance(r, Retargeted) and not r.defects}
    kept = {entry: result for entry, result in good.items() if entry.split not in TEST_SPLITS}
    if not any(entry.split == "train" for entry in kept):
        raise InputError(f"no training clip in {folder} is usable: see {work / 'retargeting.csv'}")
    save_clips(work, kept)
    for source in sorted({Path(entry.file).parent for entry in good}):
        chosen = [result for entry, result in good.items() if Path(entry.file).parent == source]
        error = np.average([r.error_mm for r in chosen], weights=[len(r.qpos) for r in chosen])
        print(f"{source}: {len(chosen)} usable clips, retargeting error {error:.1f} mm")
    print(f"{len(results) - len(good)} clips are left out. {work / 'retargeting.csv'} says why.")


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
            # A spreadsheet would run a cell that starts like a formula.
            writer.writerow(
                "'" + c if c.startswith(tuple("=+-@\t")) else c for c in [entry.file, entry.split, *row]
            )


def load_clips(work: Path, split: str) -> list[Clip]:
    if not (work / "clips.npz").exists():
        raise InputError(f"{work} has no clips yet. Run `egopose train retarget` first")
    arrays = read_arrays(work / "clips.npz")
    if "joints" not in arrays:
        raise InputError(
            f"{work / 'clips.npz'} lacks the subjects' joints. Run `egopose train retarget` again"
        )
    states, joints = (np.split(arrays[key], np.cumsum(arrays["frames"])[:-1]) for key in ("states", "joints"))
    clips = zip(arrays["entries"].tolist(), states, arrays["on_feet"].tolist(), joints, strict=True)
    return [Clip(Entry(*row[0]), *row[1:]) for row in clips if row[0][2] == split]
