"""Limb joints and the path on the floor, as differentiable functions of the state."""

import torch

from egopose_motion import body, state
from egopose_motion.motion import RATE

_PLANES = {"x": (1, 2), "y": (2, 0), "z": (0, 1)}
_ROUNDING_M2 = 1e-6  # Keeps the gradient of a distance finite at zero.
_Point = list[torch.Tensor]
"""Three coordinates, each (joints, 2 sides, states)."""


def limb_joints(states: torch.Tensor) -> torch.Tensor:
    """(..., 12, 3) for (..., state.SIZE), as `metrics.local_pose` gives them."""
    columns = states.reshape(-1, state.SIZE).T
    cosines, sines = columns.cos(), columns.sin()

    def rotate(point: _Point, axis: str, angles: list[int]) -> _Point:
        first, second = _PLANES[axis]
        rotated = list(point)
        cosine, sine = cosines[angles], sines[angles]
        rotated[first] = cosine * point[first] - sine * point[second]
        rotated[second] = sine * point[first] + cosine * point[second]
        return rotated

    def to_parent(point: _Point, joints: list[str]) -> _Point:
        for axis in reversed(body.hinge_order(joints[0])):
            point = rotate(point, axis, [state.column(f"{joint}_{axis}") for joint in joints])
        return [part + offset for part, offset in zip(point, _offsets(joints), strict=True)]

    def limb(*names: str) -> _Point:
        root, middle, end = ([f"left_{name}", f"right_{name}"] for name in names)
        point = [offset.expand(1, 2, columns.shape[1]) for offset in _offsets(end)]
        for joints in (middle, root):
            point = to_parent([torch.cat([torch.zeros_like(part[:1]), part]) for part in point], joints)
        return point

    arms = to_parent(to_parent(limb("shoulder", "elbow", "wrist"), ["chest"]), ["spine"])
    point = [torch.cat(parts) for parts in zip(limb("hip", "knee", "ankle"), arms, strict=True)]
    point[2] = point[2] + body.HIP_DROP
    point = rotate(rotate(point, "y", [state.PITCH]), "x", [state.ROLL])
    return torch.stack(point).permute(3, 2, 1, 0).reshape(*states.shape[:-1], 12, 3)


def limb_error(estimated: torch.Tensor, truth: torch.Tensor) -> torch.Tensor:
    """(...,) mean joint distance in metres between two sets of states."""
    difference = limb_joints(estimated) - limb_joints(truth)
    return torch.sqrt(difference.square().sum(dim=-1) + _ROUNDING_M2).mean(dim=-1)


def travel(states: torch.Tensor) -> torch.Tensor:
    """(..., frames, 2) floor positions, in the heading frame just before the first state."""
    heading = states[..., state.YAW_RATE].cumsum(dim=-1) / RATE
    forward, sideways = states[..., state.FORWARD], states[..., state.SIDEWAYS]
    steps = (
        heading.cos() * forward - heading.sin() * sideways,
        heading.sin() * forward + heading.cos() * sideways,
    )
    return torch.stack(steps, dim=-1).cumsum(dim=-2) / RATE


def travel_ahead(states: torch.Tensor, frames: int) -> torch.Tensor:
    """(..., all but the last `frames`, 2): where the pelvis is that much later, in each heading frame."""
    path = travel(states)
    heading = states[..., :-frames, state.YAW_RATE].cumsum(dim=-1) / RATE
    x, y = (path[..., frames:, :] - path[..., :-frames, :]).unbind(dim=-1)
    return torch.stack([heading.cos() * x + heading.sin() * y, heading.cos() * y - heading.sin() * x], dim=-1)


def _offsets(joints: list[str]) -> torch.Tensor:
    """(3, joints, 1) from each joint's parent."""
    offsets = body.SKELETON.offsets[[body.SKELETON.index(joint) for joint in joints]]
    return torch.tensor(offsets.T[..., None], dtype=torch.float32)
