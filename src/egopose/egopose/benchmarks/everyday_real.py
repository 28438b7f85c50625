"""The real recordings of everyday life, in groups that can be measured alone."""

from collections.abc import Callable, Iterable
from functools import partial

from egopose.benchmarks import everyday_sensors as sensors
from egopose.benchmarks import everyday_video as video
from egopose.benchmarks.imu_real import WEARERS
from egopose.benchmarks.options import Options
from egopose.benchmarks.parallel import run_all
from egopose_motion import posture

Row = dict[str, float]

_STANDING_CHORES = ("washing_cup", "making_tea", "folding_clothes", "coffee_cupboard")
_STEPPING_CHORES = ("mopping", "trash")
_COOKING_CLIPS = range(1, 9)
_SITTING_FILES = (*(f"{wearer}_sit_to_stand" for wearer in WEARERS), "up_and_go")

GROUPS: dict[str, dict[str, Callable[[Options], Row]]] = {
    "chores": {
        "milk_from_fridge": video.fridge,
        **{name: partial(video.chore, name=f"chores/{name}") for name in _STANDING_CHORES + _STEPPING_CHORES},
    },
    "cooking": {f"cooking {n}": partial(video.chore, name=f"cooking/{n}") for n in _COOKING_CLIPS},
    "walks": {"lobby_walk": video.lobby_walk, "still": video.still, "path_walk": video.path_walk},
    "not worn": {name: partial(video.not_worn, name=name) for name in video.NOT_WORN},
    "sitting": {name: partial(sensors.sitting, name=name) for name in _SITTING_FILES},
    "gaits": {
        f"{wearer}_{gait}": partial(sensors.gait, name=f"{wearer}_{gait}", expected=gait)
        for gait in (posture.WALKING, posture.RUNNING)
        for wearer in WEARERS
    },
    "stairs": {f"{wearer}_stairs": partial(sensors.stairs, name=f"{wearer}_stairs") for wearer in WEARERS},
    "head poses": {"aria_walk_and_sit": sensors.aria},
}
"""What measures each row, by its group."""


def measure(options: Options, groups: Iterable[str] = GROUPS) -> dict[str, Row]:
    cases = {name: partial(case, options) for group in groups for name, case in GROUPS[group].items()}
    return dict(zip(cases, run_all(list(cases.values()), "recordings"), strict=True))
