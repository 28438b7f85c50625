"""Paths of a head as (frames, 7) poses, with what an IMU and a camera on it would give."""

from itertools import cycle

import numpy as np

from egopose_motion import rotations
from egopose_motion.inputs import flow_features, imu_synthesis
from egopose_motion.inputs.imu import ImuTrack
from egopose_motion.signals import smooth, wander
from egopose_perception.egomotion import features
from egopose_perception.egomotion.stream import Features
from egopose_perception.sensors.imu_calibrating import angle_between

from .walking import QPOS

MOUNT = rotations.to_matrix(rotations.from_rotvec(np.array([1.1, -2.0, 0.7])))
"""From an IMU's axes to the head's."""
_DEPTH_M = 4.0


def walk():
    poses = imu_synthesis.poses_on_head(np.random.default_rng(0), QPOS)
    return poses[:450]


def steady_walk(frames=450):
    """Every stride is the same."""
    time = np.arange(frames) / 30
    stride = 2 * np.pi * 0.9 * time
    position = np.column_stack([1.3 * time, 0.03 * np.sin(stride), 1.6 + 0.02 * np.cos(2 * stride)])
    rotvec = 0.03 * np.column_stack([np.sin(stride), np.cos(2 * stride), np.cos(stride)])
    return np.hstack([position, rotations.from_rotvec(rotvec)])


def standing(frames=360):
    return np.tile([0, 0, 1.6, 1.0, 0, 0, 0], (frames, 1))


def looking_around(frames, axes=(0.2, 0.5, 1)):
    rng = np.random.default_rng(1)
    rotvec = (0.4 * wander(rng, (frames, 3), 0.7) + 0.02 * wander(rng, (frames, 3), 0.1)) * axes
    return np.hstack([standing(frames)[:, :3], rotations.from_rotvec(rotvec)])


def bending(bent_s=1.0, upright_s=3.0):
    """Five bends from the hips."""
    once = np.repeat([0.0, 1.1], [int(30 * upright_s), int(30 * bent_s)])
    q = rotations.about("y", smooth(np.tile(once, 5), 0.25))
    return np.hstack([np.array([0, 0, 0.9]) + rotations.rotate(q, np.array([0.1, 0, 0.7])), q])


def stabilised(poses):
    return np.hstack([poses[:, :3], rotations.unit(smooth(rotations.continuous(poses[:, 3:]), 0.4))])


def imu_on(poses, mount=MOUNT, offset=0.0, bias=0.0, rate=100.0):
    """With a little noise. Adding `offset` to its times gives the video's."""
    exact = imu_synthesis.exact_track(poses, rate)
    noise = np.random.default_rng(2).standard_normal((2, *exact.gyro.shape))
    gyro, accel = exact.gyro + 0.002 * noise[0], exact.accel + 0.02 * noise[1]
    return ImuTrack(exact.time - offset, gyro @ mount + bias, accel @ mount)


def video_of(poses, steps=(1,)):
    """A tick for each pose, from frames that are so many ticks apart."""
    rng = np.random.default_rng(3)
    video = [Features(0.0, np.zeros(flow_features.SIZE, np.float32), False)]
    for step in cycle(steps):
        first, last = len(video) - 1, len(video) - 1 + step
        if last >= len(poses):
            break
        before, after = poses[first], poses[last]
        values = np.zeros((1, flow_features.SIZE), np.float32)
        travel = rotations.rotate(rotations.inverse(before[3:]), after[:3] - before[:3]) / _DEPTH_M
        features.add_velocity(values, travel[None] * 30 / step + rng.normal(0, 0.003, 3))
        rotvec = rotations.to_rotvec(rotations.relative(before[3:], after[3:]))
        values[0, flow_features.ANGULAR_VELOCITY] = rotvec * 30 / step + rng.normal(0, 0.01, 3)
        values[0, flow_features.SEEN] = 1
        values[0, flow_features.INTERVAL] = np.log2(step)
        video += [Features(tick / 30, values[0], False) for tick in range(first + 1, last + 1)]
    return video


def degrees_off(calibration, mount=MOUNT):
    return np.degrees(angle_between(calibration.rotation, mount))
