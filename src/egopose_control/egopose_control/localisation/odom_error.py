"""How far the wearer may be from where odom has them."""

from dataclasses import dataclass

import numpy as np

from egopose_control.localisation.belief import Belief
from egopose_control.localisation.fixes import Fix
from egopose_control.localisation.strides import Stride


@dataclass(frozen=True)
class OdomError:
    """The uncertainty of a path that nothing has corrected since odom began."""

    belief: Belief
    variance: float = 0.0
    """The largest sum of the two axes' variances so far, in m²."""

    @classmethod
    def starting_with(cls, stride: Stride) -> "OdomError":
        start = stride.end
        return cls(Belief.from_fix(Fix(start.time, start.position, np.zeros((2, 2)), start.heading), stride))

    def after(self, stride: Stride) -> "OdomError":
        belief = self.belief.after(stride._replace(difficulty=stride.drift.odom_factor * stride.difficulty))
        return OdomError(belief, max(self.variance, float(belief.position_covariance.trace())))

    @property
    def covariance(self) -> np.ndarray:
        """(2, 2) m². A wrong scale cancels on the way back, but odometry's readers expect no shrinking."""
        own = self.belief.position_covariance
        return own + (self.variance - own.trace()) / 2 * np.eye(2)
