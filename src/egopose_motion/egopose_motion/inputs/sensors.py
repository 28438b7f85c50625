"""The table of sensors. The regressor, its network, its batches and its export loop over it.

A new sensor needs a field in `Tick`, a module that encodes and synthesises it, and a row here.
The wrists have no row, since the network does not take them.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from egopose_motion.inputs import flow_features, head_features, imu_features
from egopose_motion.inputs.synthesis import Synthetic, Wearer

Encoder = Callable[[np.ndarray | None], np.ndarray | None]
"""Takes one stream's reading of each tick in turn, and gives its features, or None if it has none."""


@dataclass(frozen=True)
class Sensor:
    """One input of the regressor. Its features are all zero while it is absent."""

    name: str
    """Its field in `Tick`."""
    model_input: str
    """Its input in a model's graph. A model that lacks the input does without the sensor."""
    size: int
    """The number of features. A model may take more from video: see `flow_features.size`."""
    present: int
    """The feature that is above zero while the sensor is present."""
    new_encoder: Callable[[float], Encoder]
    """Takes the wearer's size over the standard body's."""
    mirroring: Callable[[int], tuple[np.ndarray, np.ndarray]]
    """For so many features, the order and the signs that give those of the wearer's mirror image."""
    synthesize: Callable[[np.random.Generator, Wearer], Synthetic] | None
    """None for video, which the renderer films ahead of training, since that is slow."""
    has_branch: bool = False
    """True if a recurrent branch of the network reads it, which is trained after the rest."""

    def mirrored(self, features: np.ndarray) -> np.ndarray:
        order, sign = self.mirroring(features.shape[-1])
        return features.take(order, axis=-1) * sign


VIDEO = Sensor(
    name="flow",
    model_input="features",
    size=flow_features.SIZE,
    present=flow_features.SEEN,
    new_encoder=lambda scale: lambda features: features,  # The feature stream has encoded the images.
    mirroring=flow_features.mirroring,
    synthesize=None,
)
HEAD = Sensor(
    name="head",
    model_input="head",
    size=head_features.SIZE,
    present=head_features.PRESENT,
    new_encoder=head_features.Encoder,
    mirroring=head_features.mirroring,
    synthesize=head_features.synthesize,
)
IMU = Sensor(
    name="imu",
    model_input="imu",
    size=imu_features.SIZE,
    present=imu_features.PRESENT,
    new_encoder=imu_features.Encoder,
    mirroring=imu_features.mirroring,
    synthesize=imu_features.synthesize,
    has_branch=True,
)
SENSORS = (VIDEO, HEAD, IMU)
