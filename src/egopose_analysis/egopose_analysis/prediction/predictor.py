"""Futures of any motion with the standard joints. The command and the node both come here."""

from pathlib import Path

import numpy as np

from egopose_analysis import figure
from egopose_analysis.prediction import keyposes, tim
from egopose_analysis.prediction.keypose_sampler import KeyposeSampler
from egopose_analysis.resampling import resampled
from egopose_motion import InputError, Motion
from egopose_motion.motion import RATE
from egopose_motion.skeleton import STANDARD_JOINTS
from egopose_motion.standard_joints import standard_joints

SHIPPED_MODELS = Path(__file__).parent / "models"
MODELS = {"tim": "tim", "keypose": "keyposes"}
"""Each model's name for users, and the name of its files."""
TEMPERATURE = 1.0
CONFIDENCE = 0.9
"""The chance that the pelvis is within `Predictor.radius` of its place in the first future."""
LEAST_PAST, MOST_PAST = (tim.PAST - 1) / RATE, (keyposes.PAST - 1) / RATE
MOST_SECONDS, MOST_SAMPLES = 60.0, 1000
_LONGEST_GAP = 0.5  # s, unless every interval is about that long.
_COMPARED, _AT_ONCE = 10, 50  # Samples that the first is chosen among, and that are drawn together.


def steps_in(seconds: float) -> int:
    if not 0 < seconds <= MOST_SECONDS:
        raise InputError(
            f"the seconds to predict must be above 0 and at most {MOST_SECONDS:g}, not {seconds}"
        )
    return max(1, round(seconds * RATE))


def check_sampling(samples: int, temperature: float) -> None:
    if not 1 <= samples <= MOST_SAMPLES:
        raise InputError(f"the number of samples must be from 1 to {MOST_SAMPLES}, not {samples}")
    if not 0 <= temperature <= 10:
        raise InputError(f"the temperature must be from 0 to 10, not {temperature}")


def recent_past(time: np.ndarray, joints: np.ndarray) -> np.ndarray:
    """(15 to 60, 14, 3) at 30 Hz, ending on the last of (frames, 14, 3) at any times."""
    intervals = np.diff(time)
    usual = np.sort(intervals)[(len(intervals) - 1) // 2] if len(intervals) else 0
    gaps = np.flatnonzero(intervals > max(_LONGEST_GAP, 3 * usual))
    first = gaps[-1] + 1 if len(gaps) else 0
    if (span := time[-1] - time[first]) < LEAST_PAST - 1e-3:
        after = f" after a gap of {intervals[first - 1]:.1f} s" if first else ""
        raise InputError(
            f"the past is too short: it lasts {span:.2f} s{after}, and prediction needs {LEAST_PAST:.2f} s "
            f"({tim.PAST} frames at 30 Hz). Give a longer motion"
        )
    first = max(first, np.searchsorted(time, time[-1] - MOST_PAST) - 2)
    wanted = time[-1] - np.arange(int((min(span, MOST_PAST) + 1e-3) * RATE) + 1)[::-1] / RATE
    return resampled(time[first:], joints[first:], wanted)


class Predictor:
    """A forecaster of motion from past poses alone.

    `model` is "tim", which is best up to a second ahead, or "keypose", which samples long futures.
    """

    def __init__(self, model: str = "tim", models: Path | None = None) -> None:
        if model not in MODELS:
            raise InputError(f"there is no predictor called {model!r}. Choose from {', '.join(MODELS)}")
        if models and not (models / f"{MODELS[model]}.onnx").exists():
            raise InputError(
                f"{models} has no {MODELS[model]}.onnx. Run `egopose train {MODELS[model]}` and `export`, "
                "or use the shipped models"
            )
        self.model = model
        self._network = (tim.Tim if model == "tim" else KeyposeSampler)(models or SHIPPED_MODELS)

    def predict(
        self,
        motion: Motion,
        seconds: float,
        samples: int = 1,
        temperature: float = TEMPERATURE,
        seed: int = 0,
    ) -> list[Motion]:
        """Futures at 30 Hz, from 1/30 s after the motion ends. The first is the most typical. TIM has one."""
        past = recent_past(motion.time, standard_joints(motion))
        futures = self.futures(past, steps_in(seconds), samples, temperature, seed)
        time = motion.time[-1] + np.arange(1, futures.shape[1] + 1) / RATE
        return [Motion(time, STANDARD_JOINTS, positions) for positions in futures]

    def futures(
        self, past: np.ndarray, steps: int, samples: int = 1, temperature: float = TEMPERATURE, seed: int = 0
    ) -> np.ndarray:
        """(samples, steps, 14, 3) from what `recent_past` gives."""
        check_sampling(samples, temperature)
        if seed < 0:
            raise InputError(f"the seed must be at least 0, not {seed}")
        person = figure.Figure.of(past[-tim.PAST :])
        if isinstance(self._network, tim.Tim):
            seconds = [past]
            while (len(seconds) - 1) * tim.FUTURE < steps:
                seconds.append(person.posed(self._network.step(seconds[-1])))
            return np.concatenate(seconds[1:])[None, :steps]
        rng, more = np.random.default_rng(seed), range(_COMPARED, samples, _AT_ONCE)
        drawn = [
            self._network.sample(past, steps, count, temperature, rng)
            for count in (_COMPARED, *(min(_AT_ONCE, samples - first) for first in more))
        ]
        drawn[0] = np.roll(drawn[0], -_most_typical(drawn[0]), axis=0)[:samples]
        return np.concatenate([person.posed(group, with_head=False) for group in drawn])

    def radius(self, past: np.ndarray, steps: int) -> np.ndarray:
        """(steps,) metres on the floor, around the first future's pelvis."""
        known = np.array(self._network.manifest.get("radius", ()), float)
        if known.ndim != 1 or not len(known):
            raise InputError(f"the {self.model} model's manifest lacks its radius. Export the model again")
        step = np.arange(steps)
        grown = known[np.minimum(step, len(known) - 1)] * np.maximum(1, (step + 1) / len(known))
        return grown * restlessness(past)


def restlessness(past: np.ndarray) -> float:
    """What a miss grows with: the body's size, and its speed in m/s."""
    travelled = np.linalg.norm(past[-1, figure.PELVIS, :2] - past[-tim.PAST, figure.PELVIS, :2])
    return float(0.5 * figure.leg_length(past[-1]) / figure.LEG + travelled / LEAST_PAST)


def _most_typical(futures: np.ndarray) -> int:
    """Of the half that end the liveliest, the one nearest to the others.

    The nearest of all is often one that halts, and the likeliest keypose at every step soon stands still.
    """
    some, ending = futures[:, ::-10, 2:], futures[:, -30:, 2:]
    remoteness = np.linalg.norm(some[:, None] - some, axis=-1).sum(axis=(1, 2, 3))
    lively = np.argsort(np.linalg.norm(np.diff(ending, axis=1), axis=-1).sum(axis=(1, 2)))[
        len(futures) // 2 :
    ]
    return int(lively[remoteness[lively].argmin()])
