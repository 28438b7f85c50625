"""Plain words for where a repetition's form falls short of its exercise's standard.

Each phrase leads towards the usual correct repetition and never past it. There is none for leaning or
turning further from upright, for a shallower squat, or for knees closer together.
"""

from collections.abc import Iterator
from typing import Literal, NamedTuple

import numpy as np

from egopose_analysis.coaching import measures
from egopose_analysis.coaching.standards import Standard
from egopose_analysis.coaching.views import GUESSED, View
from egopose_motion.skeleton import SIDES

_MOST = 3
_BENT_DEG = 45.0  # A knee or an elbow that is usually bent by more is meant to be.
_SHOULDER_HEIGHT_DEG = (75.0, 115.0)  # An arm that is usually raised this far is meant to stop there.
_SIDE_BY_SIDE_CM = 20.0  # Of one foot ahead of the other.
_BENT_ALIKE_DEG = 25.0
_CM = " cm"
_DEG = "°"


class _Cure(NamedTuple):
    measure: str
    direction: Literal["less", "more"]
    notable: float
    """The shortfall that is worth a mention. Shortfalls are ranked as multiples of it."""
    unit: str
    words: str


class Fault(NamedTuple):
    """One measure that is on the wrong side of the usual correct repetition's."""

    excess: float
    """How far it is beyond nine correct repetitions in ten, in notable amounts. Below 0, it is within."""
    words: str


def faults(
    poses: np.ndarray, standard: Standard, exercise: str, scale: float = 1.0, view: View | None = None
) -> list[Fault]:
    """Of normalised poses, the worst first. `scale` is the person's size over the standard figure's."""
    form, found = measures.form(poses), []
    for cure in _cures(standard, exercise, measures.sides(poses)):
        low, usual, high = standard.form[cure.measure]
        value = form[cure.measure]
        change, margin = (
            (value - usual, high - usual) if cure.direction == "less" else (usual - value, usual - low)
        )
        if change >= 1 and cure.measure not in GUESSED[view]:
            # A few people may agree more closely than any tracker measures.
            excess = (change - max(margin, cure.notable)) / cure.notable
            amount = change * scale if cure.unit == _CM else change
            found.append(Fault(excess, cure.words.format(f"{max(amount, 1):.0f}{cure.unit}")))
    return sorted(found, reverse=True)


def advise(found: list[Fault]) -> list[str]:
    """The faults that are clear, or else the nearest thing to one."""
    return [fault.words for rank, fault in enumerate(found[:_MOST]) if rank == 0 or fault.excess > 0.5]


def _cures(standard: Standard, exercise: str, sides: measures.Sides) -> Iterator[_Cure]:
    yield _Cure("forward_lean", "less", 4, _DEG, "keep your trunk {} more upright")
    yield _Cure("backward_lean", "less", 4, _DEG, "lean back {} less")
    yield _Cure("sideways_lean", "less", 3, _DEG, f"lean {{}} less to your {SIDES[sides.lean]}")
    yield _Cure(
        "shoulder_turn", "less", 8, _DEG, f"turn your shoulders {{}} less to your {SIDES[sides.turn]}"
    )
    if standard.kind == "lowering":
        yield from _of_lowering(standard, exercise, SIDES[sides.leg])
    elif standard.kind == "leg_lift":
        yield from _of_a_lifted_leg(standard, SIDES[sides.leg], SIDES[1 - sides.leg])
    else:
        yield from _of_an_arm(standard, SIDES[sides.arm])


def _of_lowering(standard: Standard, exercise: str, side: str) -> Iterator[_Cure]:
    # A seat sets the depth of the other exercises.
    if verb := next((word for word in ("squat", "lunge") if word in exercise), None):
        yield _Cure("hip_height", "less", 3, _CM, verb + " {} deeper")
    is_staggered = standard.movement["foot_stagger"].usual > _SIDE_BY_SIDE_CM
    if is_staggered or standard.movement["knee_difference"].usual > _BENT_ALIKE_DEG:
        yield _Cure("knee_ahead", "less", 5, _CM, f"keep your {side} knee {{}} further back")
    else:
        yield _Cure("knees_inward", "less", 4, _CM, "push your knees {} further apart")
        yield _Cure("stance", "less", 8, _CM, "set your feet {} closer together")


def _of_a_lifted_leg(standard: Standard, side: str, other: str) -> Iterator[_Cure]:
    yield _Cure("thigh_raise", "more", 6, _DEG, f"raise your {side} thigh {{}} higher")
    yield _Cure("standing_knee", "less", 9, _DEG, f"straighten your {other} knee by {{}}")
    if standard.form["working_knee"].usual > _BENT_DEG:
        yield _Cure("working_knee", "more", 9, _DEG, f"bend your {side} knee {{}} more")
    else:
        yield _Cure("working_knee", "less", 9, _DEG, f"straighten your {side} knee by {{}}")


def _of_an_arm(standard: Standard, side: str) -> Iterator[_Cure]:
    yield _Cure("arm_raise", "more", 8, _DEG, f"raise your {side} arm {{}} higher")
    if _SHOULDER_HEIGHT_DEG[0] < standard.form["arm_raise"].usual < _SHOULDER_HEIGHT_DEG[1]:
        yield _Cure("arm_raise", "less", 8, _DEG, f"hold your {side} arm {{}} lower")
    if standard.form["elbow"].usual > _BENT_DEG:
        yield _Cure("elbow", "more", 14, _DEG, f"bend your {side} elbow {{}} more")
        yield _Cure("hand_travel", "more", 5, _CM, f"move your {side} hand {{}} further")
    else:
        yield _Cure("elbow", "less", 14, _DEG, f"straighten your {side} elbow by {{}}")
