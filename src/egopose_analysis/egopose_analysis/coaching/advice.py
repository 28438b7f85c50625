"""Plain words for the difference between a repetition and its correction."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from egopose_analysis import figure
from egopose_motion import rotations
from egopose_motion.skeleton import SIDES

_MOST = 3


class _Measure(NamedTuple):
    value: float
    unit: str
    notable: float
    """The change that is worth a mention. Changes are ranked as multiples of it."""
    more: str
    less: str


def advise(given: np.ndarray, corrected: np.ndarray, exercise: str) -> list[str]:
    """From two poses (14, 3) at the turning point, at the person's size and facing +x. The largest first."""
    verb = next((word for word in ("squat", "lunge") if word in exercise.lower()), "go")
    changes = []
    for before, after in zip(_measures(given, given, verb), _measures(corrected, given, verb), strict=True):
        change = after.value - before.value
        words = (before.more if change > 0 else before.less).format(f"{max(1, abs(change)):.0f}{before.unit}")
        changes.append((abs(change) / before.notable, words))
    changes.sort(reverse=True)
    return [words for rank, (size, words) in enumerate(changes[:_MOST]) if size >= 1 or rank == 0]


def _angle(a: np.ndarray, b: np.ndarray) -> float:
    return float(np.degrees(np.arccos(np.clip(rotations.unit(a) @ rotations.unit(b), -1, 1))))


def _measures(pose: np.ndarray, given: np.ndarray, verb: str) -> Iterator[_Measure]:
    """`given` settles which way is towards upright, and which feet are on the floor."""
    ankles, knees, down = 100 * pose[figure.ANKLES], 100 * pose[figure.KNEES], np.array([0, 0, -1.0])
    lifted = given[figure.ANKLES, 2] - given[figure.ANKLES, 2].min() > 0.15
    trunk, leaning = (figure.shoulder_centre(each) - figure.hip_centre(each) for each in (pose, given))
    forward, sideways = np.degrees(np.arctan2(trunk[:2], np.hypot(trunk[1::-1], trunk[2])))
    side, upright = SIDES[int(leaning[1] < 0)], "keep your trunk {} more upright"
    depth = ankles[:, 2].min() - 100 * figure.hip_centre(pose)[2]
    yield _Measure(depth, " cm", 3, verb + " {} deeper", verb + " {} less deep")
    yield _Measure(
        forward,
        "°",
        4,
        "lean {} further forward" if leaning[0] > 0 else "lean back {} less",
        upright if leaning[0] > 0 else "lean {} further back",
    )
    yield _Measure(
        sideways * np.sign(leaning[1]),
        "°",
        3,
        f"lean {{}} more to your {side}",
        f"lean {{}} less to your {side}",
    )
    shoulders = figure.across(pose, figure.SHOULDERS)
    turned = np.degrees(np.arctan2(-shoulders[0], shoulders[1]))
    yield _Measure(
        turned, "°", 7, "turn your shoulders {} to the left", "turn your shoulders {} to the right"
    )
    if not lifted.any():
        stance = abs(ankles[0, 1] - ankles[1, 1])
        yield _Measure(stance, " cm", 6, "set your feet {} wider apart", "set your feet {} closer together")
        yield _Measure(
            knees[0, 1] - knees[1, 1] - 0.6 * stance,
            " cm",
            5,
            "push your knees {} further apart",
            "bring your knees {} closer together",
        )
        front = int(given[figure.ANKLES, 0].argmax())
        whose = f"{SIDES[front]} knee" if np.ptp(given[figure.ANKLES, 0]) > 0.2 else "knees"
        yield _Measure(
            knees[front, 0] - ankles[front, 0],
            " cm",
            5,
            f"bring your {whose} {{}} further forward",
            f"keep your {whose} {{}} further back",
        )
    uppers, lowers = figure.limb_bones(pose)
    for number, side in enumerate(SIDES):
        leg, arm = 2 * number, 2 * number + 1
        if lifted[number]:
            yield _Measure(
                _angle(uppers[leg], down),
                "°",
                6,
                f"raise your {side} thigh {{}} higher",
                f"raise your {side} thigh {{}} less",
            )
            yield _Measure(
                _angle(uppers[leg], lowers[leg]),
                "°",
                9,
                f"bend your {side} knee {{}} more",
                f"straighten your {side} knee by {{}}",
            )
        yield _Measure(
            _angle(uppers[arm], -trunk),
            "°",
            11,
            f"raise your {side} arm {{}} higher",
            f"hold your {side} arm {{}} lower",
        )
        yield _Measure(
            _angle(uppers[arm], lowers[arm]),
            "°",
            14,
            f"bend your {side} elbow {{}} more",
            f"straighten your {side} elbow by {{}}",
        )
