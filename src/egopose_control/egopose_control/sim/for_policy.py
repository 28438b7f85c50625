"""The simulation that a trained policy belongs to."""

from typing import Any

from egopose_control.sim.config import ControlConfig
from egopose_control.sim.humanoids import Humanoids
from egopose_motion import InputError
from egopose_motion.io.model_file import Model

_IF_NOT_STATED: dict[str, Any] = {"arms": "policy"}  # What a policy from before that choice was trained with.


def humanoids_for(policy: Model, count: int, assist: float) -> Humanoids:
    """Bodies with the control and the assist cap that a policy was trained with. `assist` scales that cap."""
    if not 0 <= assist <= 1:
        raise InputError(f"assist must be from 0 to 1, not {assist:g}")
    try:
        bodies = Humanoids(count, ControlConfig(**(_IF_NOT_STATED | policy.manifest["control"])))
        if not 0 <= (cap := float(policy.manifest["assist_cap"])) <= 1:
            raise ValueError(cap)
        bodies.assist_cap[:] = assist * cap
    except (KeyError, TypeError, ValueError) as error:
        raise InputError(f"the manifest of {policy.path} is damaged. Reinstall egopose") from error
    return bodies
