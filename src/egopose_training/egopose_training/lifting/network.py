"""MocapNET's networks: a classifier of orientation, and for each class an ensemble of SELU encoders."""

from itertools import pairwise

import numpy as np
import torch
from torch import nn
from torch.nn.functional import selu

from egopose_motion import body, rotations
from egopose_perception.lifting import figure, nsdm
from egopose_training.common.networks import fast_matmul
from egopose_training.config import LifterConfig

_CLASSES = len(figure.ORIENTATIONS)
_SHARED, _ENCODER = 320, 24  # Widths at λ = 1.


def _weights(*shape: int) -> nn.Parameter:
    """LeCun's, which SELU needs to keep its mean and variance."""
    return nn.Parameter(torch.randn(shape) / shape[-2] ** 0.5)


class _Block(nn.Module):
    def __init__(self, width: int) -> None:
        super().__init__()
        self.first, self.second = nn.Linear(width, width), nn.Linear(width, width)

    def forward(self, values: torch.Tensor) -> torch.Tensor:
        return values + self.second(selu(self.first(values)))


class LifterNetwork(nn.Module):
    """The lifter: encoders from the NSDMs of 2D keypoints to the body's pose."""

    rest: torch.Tensor
    scale: torch.Tensor

    def __init__(self, config: LifterConfig) -> None:
        super().__init__()
        shared, width = (max(4, round(size / config.compression)) for size in (_SHARED, _ENCODER))
        self.stem = nn.Sequential()
        if config.shared_blocks:
            self.stem.append(nn.Linear(nsdm.SIZE, shared))
            self.stem.extend(_Block(shared) for _ in range(config.shared_blocks))
        else:
            shared = nsdm.SIZE
        self.classifier = nn.Sequential(
            nn.Linear(shared, 2 * width), nn.SELU(), nn.Linear(2 * width, _CLASSES)
        )
        # An ensemble's encoders share their input, so each layer of all of them is one product.
        self.first = _weights(_CLASSES, shared, figure.ENCODERS * width)
        sizes = (width, width, figure.OUTPUTS)
        self.later = nn.ParameterList(_weights(_CLASSES, figure.ENCODERS, *pair) for pair in pairwise(sizes))
        self.biases = nn.ParameterList(
            torch.zeros(_CLASSES, figure.ENCODERS, 1, n) for n in (width, *sizes[1:])
        )
        self.later[-1].data *= 0.1
        for name, values in zip(("rest", "scale"), _rest_and_scale(), strict=True):
            self.register_buffer(name, torch.tensor(values, dtype=torch.float32))

    def forward(self, nsdm: torch.Tensor, prior: torch.Tensor) -> tuple[torch.Tensor, torch.Tensor]:
        """One frame's outputs and class. `prior` is added to the classes' logits."""
        shared = self._shared(nsdm)
        chosen = (self.classifier(shared) + prior).argmax(dim=1)[0]
        return self._ensemble(shared, chosen), chosen

    def by_class(
        self, nsdm: torch.Tensor, classes: torch.Tensor | None = None
    ) -> tuple[torch.Tensor, torch.Tensor]:
        """(frames, encoders, outputs) from the ensembles of `classes` or the likeliest; and the logits."""
        with fast_matmul():
            shared = self._shared(nsdm)
            logits = self.classifier(shared).float()
        classes = logits.argmax(dim=1) if classes is None else classes
        order = classes.argsort()
        groups = shared.float()[order].split(classes.bincount(minlength=_CLASSES).tolist())
        outputs = torch.cat([self._ensemble(group, chosen) for chosen, group in enumerate(groups)])
        return outputs[order.argsort()], logits

    def _shared(self, nsdm: torch.Tensor) -> torch.Tensor:
        return self.stem(0.25 * nsdm)  # Each point is in many entries, which would add up to steep steps.

    def _ensemble(self, shared: torch.Tensor, chosen: torch.Tensor | int) -> torch.Tensor:
        values = (shared @ self.first[chosen]).view(-1, figure.ENCODERS, self.later[0].shape[2])
        values = values.transpose(0, 1) + self.biases[0][chosen]
        for layer, weights in enumerate(self.later, start=1):
            values = selu(values) @ weights[chosen] + self.biases[layer][chosen]
        return self.rest[chosen] + self.scale * values.transpose(0, 1)


def _rest_and_scale() -> tuple[np.ndarray, np.ndarray]:
    """What an encoder's zero stands for in each class, and its unit."""
    rest = np.zeros((_CLASSES, figure.ENCODERS, figure.OUTPUTS))
    rest[:, : len(figure.TURNING), [0, 4]] = 1
    rest[:, 0, :6] = rotations.rotate(
        rotations.about("z", figure.ORIENTATIONS)[:, None], np.eye(3)[:2]
    ).reshape(-1, 6)
    rest[:, figure.PLACEMENT, [0, 5]] = -0.8, 1
    scale = np.full(rest.shape[1:], 0.5)
    for encoder, joint in enumerate(figure.TURNING):
        if body.hinge_order(body.SKELETON.names[joint]) == "y":
            scale[encoder, [1, 3, 4, 5]] = 0
    scale[figure.PROPORTIONS] = 0.03
    return rest, scale
