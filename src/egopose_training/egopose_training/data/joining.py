"""Long takes from short clips: wherever a clip runs out, play on from a frame that looks the same."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from egopose_motion import InputError, body, state
from egopose_motion.motion import RATE
from egopose_motion.skeleton import SIDES
from egopose_training.data import supported
from egopose_training.data.mocap import Clip

_BLEND_FRAMES = 10  # The difference at a cut fades over these.
_FADE = 0.5 + 0.5 * np.cos(np.linspace(0, np.pi, _BLEND_FRAMES))
_MIN_RUN_FRAMES = 18  # These must remain after an entry point.
_MIN_CLIP_FRAMES = _MIN_RUN_FRAMES + 2

# Where clips are cut anywhere.
_PIECE_S = (3, 10)
_CANDIDATE_CLIPS = 10
_EXIT_FRAMES = 20  # A piece ends within its last so many.

# Where clips play through.
_WHOLE_PIECE_S = 10
_WHOLE_CANDIDATE_CLIPS = 6
_WHOLE_EXIT_FRAMES = 12
_WHOLE_MIN_ENTRY_FRAMES = 15

# The cost of a cut, in metres of the legs' joints.
_MATCHED_JOINTS = [body.SKELETON.index(f"{side}_{joint}") for joint in ("ankle", "knee") for side in SIDES]
_LEG_VELOCITY_WEIGHT_S = 0.1
_TRUNK_WEIGHTS = {
    state.HEIGHT: 2,
    state.PITCH: 0.3,
    state.FORWARD: 0.35,
    state.SIDEWAYS: 0.3,
    state.YAW_RATE: 0.06,
}
_REPLAY_COST = 0.1  # For each time that the entry has been played, or a take gets caught in a loop.
_MAX_RANDOM_COST = 0.12  # So that the best match does not always win.

# Where episodes are spliced.
_SPLICE_SEARCH_FRAMES = 20  # The fade starts within so many of the one's end and the other's start.
_SPLICE_FRAMES = 18


class _Cut(NamedTuple):
    """A way from one clip into another. The cheapest sorts first."""

    cost: float
    exit_frame: int
    next_clip: int
    entry_frame: int


def _signature(states: np.ndarray) -> np.ndarray:
    """What must agree for a cut not to show: legs and how they move, travel, height and lean."""
    legs = body.joint_positions(state.pose(states))[:, _MATCHED_JOINTS].reshape(len(states), -1)
    leg_velocity = _LEG_VELOCITY_WEIGHT_S * RATE * np.asarray(np.gradient(legs, axis=0))
    trunk = states[:, list(_TRUNK_WEIGHTS)] * list(_TRUNK_WEIGHTS.values())
    return np.hstack([legs, leg_velocity, trunk]).astype(np.float32)


def splice(before: np.ndarray, after: np.ndarray) -> np.ndarray:
    """One motion fades into the other, from the two frames that look most alike."""
    fade = min(_SPLICE_FRAMES, len(before) - 2, len(after) - 2)
    first_exit = max(len(before) - fade - _SPLICE_SEARCH_FRAMES, 0)
    leaving = _signature(before[first_exit : len(before) - fade])
    entering = _signature(after[: min(_SPLICE_SEARCH_FRAMES, len(after) - fade)])
    cost = np.linalg.norm(leaving[:, None] - entering, axis=-1)
    leave, enter = np.unravel_index(np.argmin(cost), cost.shape)
    leave += first_exit
    weight = (0.5 - 0.5 * np.cos(np.linspace(0, np.pi, fade)))[:, None]
    faded = (1 - weight) * before[leave : leave + fade] + weight * after[enter : enter + fade]
    return np.vstack([before[:leave], faded, after[enter + fade :]])


class Joiner:
    """A motion graph over clips and their mirror images, which plays takes of any length."""

    def __init__(self, clips: Sequence[Clip], mirror: bool = True) -> None:
        clips = [clip for clip in clips if len(clip.states) > _MIN_CLIP_FRAMES]
        if not clips:
            raise InputError(
                f"no clip is longer than {_MIN_CLIP_FRAMES / RATE:.1f} s. Add longer motion capture"
            )
        if mirror:
            clips += [Clip(clip.entry, supported.mirrored(clip.states), clip.on_feet) for clip in clips]
        self._states = [clip.states for clip in clips]
        self._categories = np.array([clip.entry.category for clip in clips])
        self._subjects = np.array([clip.entry.subject for clip in clips])
        self._signatures = [_signature(states) for states in self._states]

    def take(
        self, rng: np.random.Generator, frames: int, weights: Mapping[str, float], whole: bool = False
    ) -> np.ndarray:
        """(frames, state.SIZE), drawn from the categories in `weights`, or from any if none has a clip.

        The smoothest cuts lead from steady gait to steady gait. With `whole`, clips play from near their
        start to near their end instead, which brings out their turns, starts and stops.
        """
        chances = self._chances(weights)
        clip = int(rng.choice(len(chances), p=chances))
        start = int(rng.integers(self._entry_frames(clip, whole)))
        pieces: list[np.ndarray] = []
        mismatch = np.zeros(self._states[clip].shape[1])
        plays = [np.zeros(len(states)) for states in self._states]
        while sum(map(len, pieces)) < frames:
            if whole:
                seconds: float = _WHOLE_PIECE_S
                candidates = rng.choice(len(chances), _WHOLE_CANDIDATE_CLIPS, p=chances).tolist()
                exit_frames = _WHOLE_EXIT_FRAMES
            else:
                seconds = rng.uniform(*_PIECE_S)
                candidates = [*rng.choice(len(chances), _CANDIDATE_CLIPS, p=chances).tolist(), clip]
                exit_frames = _EXIT_FRAMES
            limit = min(len(self._states[clip]), start + int(seconds * RATE))
            plays[clip][start:limit] += 1
            exits = slice(max(start + _BLEND_FRAMES, limit - exit_frames), limit)
            entry_plays = {other: plays[other][: self._entry_frames(other, whole)] for other in candidates}
            cut = self._best_cut(rng, clip, exits, entry_plays)

            piece = self._states[clip][start : cut.exit_frame].copy()
            piece[:_BLEND_FRAMES] += mismatch * _FADE[:, None]
            pieces.append(piece)
            mismatch = self._states[clip][cut.exit_frame] - self._states[cut.next_clip][cut.entry_frame]
            clip = cut.next_clip
            start = cut.entry_frame
        return np.concatenate(pieces)[:frames]

    def _chances(self, weights: Mapping[str, float]) -> np.ndarray:
        """The probability of drawing each clip."""
        weight = np.array([weights.get(category, 0.0) for category in self._categories])
        if not weight.any():
            weight[:] = 1
        # Each subject counts by the square root of their number of clips, so that no one gait dominates.
        _, group, count = np.unique(
            np.char.add(self._subjects, self._categories), return_inverse=True, return_counts=True
        )
        chances = weight / np.sqrt(count[group])
        return chances / chances.sum()

    def _entry_frames(self, clip: int, whole: bool) -> int:
        """How many of a clip's first frames it may be entered at."""
        count = len(self._states[clip]) - _MIN_RUN_FRAMES
        return min(count, max(_WHOLE_MIN_ENTRY_FRAMES, count // 3)) if whole else count

    def _best_cut(
        self, rng: np.random.Generator, clip: int, exits: slice, entry_plays: Mapping[int, np.ndarray]
    ) -> _Cut:
        """`entry_plays` counts, for each candidate clip, how often each possible entry has been played."""
        leaving = self._signatures[clip][exits]
        cuts = []
        for candidate, plays in entry_plays.items():
            entries = self._signatures[candidate][: len(plays)]
            squared_distance = (
                np.sum(leaving**2, axis=1)[:, None] + np.sum(entries**2, axis=1) - 2 * leaving @ entries.T
            )
            cost = np.sqrt(np.maximum(squared_distance, 0)) + _REPLAY_COST * plays
            leave, enter = np.unravel_index(np.argmin(cost), cost.shape)
            cuts.append(
                _Cut(
                    cost=cost[leave, enter] + rng.uniform(0, _MAX_RANDOM_COST),
                    exit_frame=exits.start + int(leave),
                    next_clip=candidate,
                    entry_frame=int(enter),
                )
            )
        return min(cuts)
