"""An estimate as the messages that the live graph would have published."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np
from tqdm import tqdm

from egopose_control.body_messages import BodyMessages
from egopose_control.forecasting import plan
from egopose_control.forecasting.radius import CONFIDENCE
from egopose_conversions.builders.factory import SECOND, Message
from egopose_conversions.builders.forecast import ForecastMessages, future
from egopose_conversions.builders.markers import FOREVER
from egopose_motion import Motion, body, rotations
from egopose_motion.body_state import BodyState
from egopose_motion.io.row_file import release
from egopose_motion.motion import RATE
from egopose_perception.sources.bags.messages import BAG
from egopose_perception.sources.bags.writer import BagWriter

_TRAIL_EVERY = RATE  # Frames. Each message repeats the whole path, which would otherwise fill the bag.
_MOST_RESETS = 1000
_PELVIS, _LEFT_HIP, _RIGHT_HIP = map(body.SKELETON.index, ("pelvis", "left_hip", "right_hip"))
_OPTIONAL_KEYS = ("posture", "confidence", "ground_height", "T_world_camera", "hand_seen", "supports")


def record(bag: BagWriter, motion: Motion, start_stamp: int) -> None:
    """`motion` comes from the estimator, and `start_stamp` is its first frame's, in nanoseconds."""
    assert motion.skeleton is not None
    scale = float(np.linalg.norm(motion.skeleton.offsets) / np.linalg.norm(body.SKELETON.offsets))
    # The markers do not expire, so that a paused bag shows its pose.
    poses = BodyMessages(BAG, scale, marker_lifetime_s=FOREVER, most_resets=_MOST_RESETS)
    forecasts = ForecastMessages(BAG, body.SKELETON, plan.HORIZON, CONFIDENCE, FOREVER)
    forecasts_by_frame = _forecasts_by_frame(motion)

    bag.write("robot_description", start_stamp, poses.robot_description, latched=True)
    states = tqdm(_states(motion), "writing the bag", len(motion), leave=False, unit="frame", disable=None)
    for frame, state in enumerate(states):
        stamp = start_stamp + round(state.time * SECOND)
        poses.update(state, motion.positions[frame], BAG.stamp(stamp), frame)
        bag.write("/tf", stamp, BAG.new("tf2_msgs/msg/TFMessage", transforms=poses.transforms()))
        bag.write("body_state", stamp, poses.body_state)
        if "posture" in motion.extras:
            bag.write("posture", stamp, poses.posture)
        bag.write("joint_states", stamp, poses.joint_states())
        bag.write("skeleton", stamp, poses.skeleton())
        if (frame + 1) % _TRAIL_EVERY == 0 or state.reset or frame == len(motion) - 1:
            bag.write("path", stamp, poses.trail.path(poses.header))
            if poses.trail.has_resets:
                bag.write("resets", stamp, poses.trail.resets(poses.header))
            if poses.trail.has_terrain:
                bag.write("terrain", stamp, poses.trail.terrain(poses.header))
        for number in forecasts_by_frame.get(frame, ()):
            radius = motion.extras["forecast_radius"][number]
            positions = motion.extras["forecast_positions"][number]
            bag.write("forecast", stamp, forecasts.forecast(poses.header, _futures(motion, number), radius))
            path = forecasts.path(poses.header, positions[:, _PELVIS], _headings(positions))
            bag.write("forecast_path", stamp, path)
            bag.write("forecast_skeletons", stamp, forecasts.skeletons(poses.header, positions))


def _states(motion: Motion) -> Iterator[BodyState]:
    extras = motion.extras
    qvel = _velocities(extras["qpos"])
    for frame, time in enumerate(motion.time):
        yield BodyState(
            time=time,
            qpos=extras["qpos"][frame],
            qvel=qvel[frame],
            value=extras["value"][frame],
            assist=extras["assist"][frame],
            reset=extras["reset"][frame],
            simulated=extras["simulated"][frame],
            vision_lost=extras["vision_lost"][frame],
            **{key: extras[key][frame] for key in _OPTIONAL_KEYS if key in extras},
        )


def _velocities(qpos: np.ndarray) -> np.ndarray:
    """MuJoCo's qvel, as the change since the frame before. A motion does not keep the simulation's own."""
    before = np.vstack([qpos[:1], qpos[:-1]])
    change = qpos - before
    rotvec = rotations.to_rotvec(
        rotations.relative(before[:, body.ROOT_ROTATION], qpos[:, body.ROOT_ROTATION])
    )
    return RATE * np.hstack([change[:, body.ROOT_POSITION], rotvec, change[:, body.ANGLES]])


def _headings(positions: np.ndarray) -> np.ndarray:
    """The pelvis's, from the line between the hips. A motion keeps only the positions of a forecast."""
    left = positions[:, _LEFT_HIP] - positions[:, _RIGHT_HIP]
    return np.arctan2(-left[:, 0], left[:, 1])


def _forecasts_by_frame(motion: Motion) -> dict[int, list[int]]:
    """The numbers of the forecasts that start at each frame."""
    numbers = defaultdict(list)
    for number, time in enumerate(motion.extras.get("forecast_time", ())):
        numbers[min(round(time * RATE), len(motion) - 1)].append(number)
    return numbers


def _futures(motion: Motion, number: int) -> list[Message]:
    """The likeliest future, then the sampled ones, whose assist a motion does not keep."""
    forecast = {key: rows[number] for key, rows in motion.extras.items() if key.startswith("forecast_")}
    likeliest = future(
        BAG, forecast["forecast_positions"], forecast["forecast_upright"], forecast["forecast_assist"]
    )
    samples = zip(
        forecast.get("forecast_samples", ()), forecast.get("forecast_samples_upright", ()), strict=True
    )
    futures = [likeliest, *(future(BAG, positions, upright, np.empty(0)) for positions, upright in samples)]
    for rows in forecast.values():
        release(rows)
    return futures
