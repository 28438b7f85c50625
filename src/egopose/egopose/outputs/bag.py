"""An estimate as the messages that the live graph would have published."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np
from tqdm import tqdm

from egopose.outputs import bag_markers
from egopose_control.forecasting import forecaster, plan
from egopose_control.sim import urdf
from egopose_conversions import frames
from egopose_motion import Motion, body, rotations
from egopose_motion.motion import RATE
from egopose_perception.sources.bags import messages
from egopose_perception.sources.bags.messages import SECOND, new
from egopose_perception.sources.bags.writer import BagWriter

_VECTOR = "geometry_msgs/msg/Vector3"
_HINGE_AXES = np.eye(3)[["xyz".index(hinge.axis) for hinge in body.HINGES]]


def record(bag: BagWriter, motion: Motion, start_stamp: int) -> None:
    """`motion` comes from the estimator, and `start_stamp` is its first frame's, in nanoseconds."""
    assert motion.skeleton is not None
    scale = float(np.linalg.norm(motion.skeleton.offsets) / np.linalg.norm(body.SKELETON.offsets))
    qpos, qvel = motion.extras["qpos"], _velocities(motion.extras["qpos"])
    links, trail, forecasts = urdf.links(scale), bag_markers.Trail(), defaultdict(list)
    for number, time in enumerate(motion.extras.get("forecast_time", ())):
        forecasts[min(round(time * RATE), len(motion) - 1)].append(number)

    description = new("std_msgs/msg/String", data=urdf.build_urdf(scale))
    bag.write("robot_description", start_stamp, description, latched=True)
    for frame, time in enumerate(
        tqdm(motion.time, "writing the bag", leave=False, unit="frame", disable=None)
    ):
        stamp = start_stamp + round(time * SECOND)
        header = messages.header(stamp, frames.ODOM)
        outgoing = [
            ("/tf", _transforms(stamp, links, qpos[frame])),
            ("body_state", _body_state(header, motion, frame, qvel[frame], scale)),
            ("joint_states", _joint_states(stamp, qpos[frame], qvel[frame])),
            (
                "skeleton",
                bag_markers.array(bag_markers.skeleton(header, motion.positions[frame], "estimate")),
            ),
            *trail.add(header, qpos[frame], motion.extras["reset"][frame], frame == len(motion) - 1),
            *(pair for number in forecasts.get(frame, ()) for pair in _forecast(header, motion, number)),
        ]
        for topic, message in outgoing:
            bag.write(topic, stamp, message)


def _velocities(qpos: np.ndarray) -> np.ndarray:
    """MuJoCo's qvel, as the change since the frame before. A motion does not keep the simulation's own."""
    before = np.vstack([qpos[:1], qpos[:-1]])
    spin = rotations.to_rotvec(rotations.relative(before[:, 3:7], qpos[:, 3:7]))
    return RATE * np.hstack([(qpos - before)[:, :3], spin, (qpos - before)[:, 7:]])


def _transforms(stamp: int, links: list[urdf.Link], qpos: np.ndarray) -> Any:
    turns = iter(rotations.from_rotvec(_HINGE_AXES * qpos[7:, None]))  # The links keep the order of qpos.
    rows = [
        (frames.ODOM, frames.BASE, qpos[:3], qpos[3:7]),
        *[
            (each.parent, each.name, each.offset, next(turns) if each.hinge else rotations.IDENTITY)
            for each in links
        ],
    ]
    transforms = [
        new(
            "geometry_msgs/msg/TransformStamped",
            header=messages.header(stamp, parent),
            child_frame_id=child,
            transform=new(
                "geometry_msgs/msg/Transform",
                translation=messages.points(offset[None], _VECTOR)[0],
                rotation=messages.quaternion(turn),
            ),
        )
        for parent, child, offset, turn in rows
    ]
    return new("tf2_msgs/msg/TFMessage", transforms=transforms)


def _body_state(header: Any, motion: Motion, frame: int, qvel: np.ndarray, scale: float) -> Any:
    force, torque = messages.points(motion.extras["assist"][frame].reshape(2, 3), _VECTOR)
    return new(
        messages.BODY_STATE,
        header=header,
        index=frame,
        joint_names=list(motion.joint_names),
        positions=messages.points(motion.positions[frame]),
        qpos=motion.extras["qpos"][frame],
        qvel=qvel,
        scale=scale,
        assist=new("geometry_msgs/msg/Wrench", force=force, torque=torque),
        **{key: motion.extras[key][frame].item() for key in ("value", "reset", "simulated", "vision_lost")},
    )


def _joint_states(stamp: int, qpos: np.ndarray, qvel: np.ndarray) -> Any:
    names, header = [hinge.name for hinge in body.HINGES], messages.header(stamp, "")
    return new("sensor_msgs/msg/JointState", header=header, name=names, position=qpos[7:], velocity=qvel[6:])


def _forecast(header: Any, motion: Motion, number: int) -> Iterator[tuple[str, Any]]:
    """A motion keeps the assist of the likeliest future only."""
    row = {key.removeprefix("forecast_"): a[number] for key, a in motion.extras.items() if "forecast_" in key}
    samples = zip(row.get("samples", ()), row.get("samples_upright", ()), strict=True)
    futures = [
        new("egopose_msgs/msg/Future", positions=positions, upright=bool(upright), assist=assist)
        for positions, upright, assist in (
            (row["positions"], row["upright"], row["assist"]),
            *((*sample, ()) for sample in samples),
        )
    ]
    fields = {"joint_names": list(motion.joint_names), "futures": futures, "radius": row["radius"]}
    constants = {"step_time": 1 / RATE, "steps": plan.HORIZON, "confidence": forecaster.CONFIDENCE}
    yield "forecast", new("egopose_msgs/msg/Forecast", header=header, **fields, **constants)
    yield "forecast_skeletons", bag_markers.array(bag_markers.fading(header, row["positions"]))
