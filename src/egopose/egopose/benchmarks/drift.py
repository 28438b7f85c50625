"""Whether height and tilt hold over a long video."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np
from tqdm import tqdm

from egopose.benchmarks.held_out import joiner_of
from egopose.estimation.estimator import Estimator
from egopose_motion import body, metrics, rotations, state
from egopose_motion.motion import RATE
from egopose_motion.retargeting.retarget import Retargeted
from egopose_perception.rendering import film
from egopose_training.data import augmentation
from egopose_training.data.clip_index import Entry

_SEED = 2021
_LAP_YAW_RATE_RAD_S = 0.25  # Walking in laps keeps the wearer in one hall.


def measure(
    clips: Mapping[Entry, Retargeted],
    textures: np.ndarray,
    models: Path | None,
    assist: float,
    minutes: int = 10,
) -> dict[str, dict[str, float]]:
    """The mean signed errors of each minute, for a walker who looks about."""
    rng, minute = np.random.default_rng(_SEED), int(60 * RATE)
    states = joiner_of(clips).take(rng, minutes * minute, {"walk": 1.0})
    states[:, state.YAW_RATE] += _LAP_YAW_RATE_RAD_S
    qpos = state.to_qpos(augmentation.vary_head(rng, states, reach=0.25, hold=3.0))
    truth = body.to_motion(qpos)
    shot = film.random_shot(rng, truth, body.head_rotation(qpos), textures, kind="hall")
    estimator = Estimator(camera=shot.sensor.stated_lens, models=models, assist=assist)
    motion = estimator.run(tqdm(shot.frames(), "filming and estimating", leave=False, disable=None))
    found = motion.extras["qpos"][: len(qpos)]
    tilt, head_tilt = (
        np.degrees(rotations.to_euler("zxy", ours) - rotations.to_euler("zxy", true))
        for ours, true in (
            (found[:, body.ROOT_ROTATION], qpos[:, body.ROOT_ROTATION]),
            (body.head_rotation(found), shot.path.rotation),
        )
    )
    errors = {
        "height_mm": 1000 * (found[:, 2] - qpos[:, 2]),
        "pelvis_roll_deg": tilt[:, 1],
        "pelvis_pitch_deg": tilt[:, 2],
        "head_roll_deg": head_tilt[:, 1],
        "head_pitch_deg": head_tilt[:, 2],
        "mpjpe_mm": 1000
        * np.linalg.norm(metrics.local_pose(motion)[: len(qpos)] - metrics.local_pose(truth), axis=-1),
    }
    return {
        f"minute {number + 1}": {
            name: float(values[number * minute : (number + 1) * minute].mean())
            for name, values in errors.items()
        }
        for number in range(minutes)
    }
