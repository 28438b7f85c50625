"""The choices that a policy and its simulation must agree on."""

from dataclasses import dataclass
from typing import Literal

from egopose_control.sim import observation, paper_body
from egopose_motion import body

THROTTLES = 2  # The last of the actions.


@dataclass(frozen=True)
class ControlConfig:
    """How a policy's actions drive which body. A policy's manifest holds it."""

    substeps: int = 4
    """Physics steps in each 30 Hz frame."""
    targets: Literal["offset", "absolute"] = "offset"
    """Whether an action is an offset from the reference's pose, or the PD target itself."""
    body: Literal["standard", "paper"] = "standard"
    """37 degrees of freedom, or the paper's 58."""
    arms: Literal["policy", "reference"] = "reference"
    """Whether the arms take the policy's offsets too. It swings them for balance, and so off their pose."""

    @property
    def extra_hinges(self) -> int:
        return len(paper_body.HINGES) if self.body == "paper" else 0

    @property
    def action_size(self) -> int:
        """A PD target for each hinge, then the throttles of the assist's force and torque."""
        return len(body.HINGES) + self.extra_hinges + THROTTLES

    @property
    def observation_size(self) -> int:
        return observation.size(self.extra_hinges)
