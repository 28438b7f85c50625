"""Long rendered walks about a hall, by held-out people, with a synthetic IMU in the camera."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from egopose.benchmarks import held_out
from egopose.benchmarks.imu_rendered import random_device
from egopose.estimation.estimator import Estimator
from egopose_control.regression.regressor import Regressor
from egopose_motion import Motion, body, rotations, state
from egopose_motion.inputs.imu import ImuTrack
from egopose_motion.motion import RATE
from egopose_motion.retargeting.retarget import Retargeted
from egopose_perception.egomotion.stream import Features
from egopose_perception.rendering import film
from egopose_training.data import augmentation
from egopose_training.data.clip_index import Entry

Clips = Mapping[Entry, Retargeted]

_SEED = 2022
_HALL_M = 20.0  # The side of the square in which the walker's goals lie.
_ARRIVED_M = 2.5
_STEERING_PER_S = 1.0  # Rad/s of turn for each radian off the goal.
_FASTEST_TURN_RAD_S = 0.7
_TURN_ONSET_S = 0.5
_HEAD_LEAD_S = 0.3  # People look into a turn before they take it.
_HEAD_YAW = state.column("head_z")


@dataclass(frozen=True)
class Walk:
    """One walk, filmed."""

    qpos: np.ndarray
    """(frames, NQ), the truth."""
    ticks: list[list[Features]]
    imu: ImuTrack

    def estimate(
        self, with_imu: bool, models: Path | None, assist: float, forecast_interval: float | None = None
    ) -> Motion:
        imu = self.imu if with_imu else None
        estimator = Estimator(models=models, assist=assist, imu_track=imu, forecast=bool(forecast_interval))
        if forecast_interval:
            return estimator.replay(self.ticks, forecast_interval)
        return estimator.replay(self.ticks)


def film_walk(
    clips: Clips, data: Path, models: Path | None, seconds: float, number: int, whole: bool = False
) -> Walk:
    """Each `number` has another route, hall and camera. `whole` clips bring out turns, starts and stops."""
    rng = np.random.default_rng([_SEED, number])
    states = held_out.joiner_of(clips).take(rng, int(seconds * RATE), {"walk": 1.0}, whole)
    _steer_between_goals(rng, states)
    qpos = state.to_qpos(augmentation.vary_head(rng, states, reach=0.25, hold=3.0))
    textures = held_out.textures(data)
    shot = film.random_shot(rng, body.to_motion(qpos), body.head_rotation(qpos), textures, kind="hall")
    ticks = held_out.ticks_of(shot, Regressor(models).flow_image)
    return Walk(qpos, ticks, random_device(rng, shot.path.housing_poses).track)


def _steer_between_goals(rng: np.random.Generator, states: np.ndarray) -> None:
    """Adds turns to the states, so that the walker heads for one random place after another."""
    place, goal = np.zeros(2), np.zeros(2)
    heading = turn = 0.0
    for row in states:
        while np.linalg.norm(goal - place) < _ARRIVED_M:
            goal = rng.uniform(-_HALL_M / 2, _HALL_M / 2, 2)
        off_goal = rotations.wrap(np.arctan2(goal[1] - place[1], goal[0] - place[0]) - heading)
        wanted = np.clip(_STEERING_PER_S * off_goal, -_FASTEST_TURN_RAD_S, _FASTEST_TURN_RAD_S)
        turn += (wanted - turn) / (_TURN_ONSET_S * RATE)
        row[state.YAW_RATE] += turn
        row[_HEAD_YAW] += _HEAD_LEAD_S * turn
        heading += row[state.YAW_RATE] / RATE
        place += rotations.rotate_z(row[state.VELOCITY], heading) / RATE
