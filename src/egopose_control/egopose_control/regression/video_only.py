"""Mends what the regressor gets wrong when video is all that it has."""

import math

import numpy as np

from egopose_control.regression import stepping
from egopose_control.regression.estimate import PLAIN
from egopose_control.regression.hand_evidence import HandEvidence
from egopose_control.regression.output import RegressorOutput
from egopose_motion import state
from egopose_motion.inputs import flow_features
from egopose_motion.inputs.tick import Tick

# The fraction of the network's correction that the flow's own rotation gets. The two err apart, and on the
# validation takes more gains nothing, and loses in quick turns.
_ROTATION_CORRECTION = 0.25


class VideoOnly:
    """Of one stream. With an IMU or head poses, or for a model without a situation, it changes nothing."""

    def __init__(self) -> None:
        self._step_check = stepping.StepCheck()
        self.applies = False
        """True if video alone gave the last tick."""
        self.unstepped = 0.0
        """The fraction of that tick's speed that no step accounts for, or that the hands rule out."""

    def __call__(self, output: RegressorOutput, tick: Tick, hands: HandEvidence) -> RegressorOutput:
        """Takes each tick's output in turn, and mends its speed and the camera's rotation."""
        self.applies = output.situation is not None and tick.imu is None and tick.head is None
        unstepped = self._step_check(output.reference[PLAIN])
        if not self.applies:
            self.unstepped = 0.0
            return output
        self.unstepped = max(unstepped, hands.too_fast(math.hypot(*output.reference[PLAIN, state.VELOCITY])))
        angular_velocity = output.angular_velocity
        if tick.flow is not None:
            measured = tick.flow[flow_features.ANGULAR_VELOCITY]
            blended = measured + _ROTATION_CORRECTION * (angular_velocity[PLAIN] - measured)
            angular_velocity = np.array([blended, *angular_velocity[1:]])
        return output._replace(
            reference=stepping.slowed(output.reference, self.unstepped), angular_velocity=angular_velocity
        )
