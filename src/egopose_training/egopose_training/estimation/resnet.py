"""ResNet-18 (He et al. 2016), the paper's encoder, for images of optical flow."""

import statistics
import time

import torch
from torch import nn


def _convolution(inputs: int, outputs: int, side: int, stride: int) -> nn.Sequential:
    layer = nn.Conv2d(inputs, outputs, side, stride, side // 2, bias=False)
    return nn.Sequential(layer, nn.BatchNorm2d(outputs))


class _Block(nn.Module):
    """A basic residual block. One that doubles the channels also halves the image."""

    def __init__(self, inputs: int, outputs: int) -> None:
        super().__init__()
        stride = outputs // inputs
        self.residual = nn.Sequential(
            _convolution(inputs, outputs, 3, stride), nn.ReLU(), _convolution(outputs, outputs, 3, 1)
        )
        self.shortcut = nn.Identity() if stride == 1 else _convolution(inputs, outputs, 1, stride)

    def forward(self, images: torch.Tensor) -> torch.Tensor:
        return torch.relu(self.shortcut(images) + self.residual(images))


def resnet18(channels: int, outputs: int) -> nn.Sequential:
    widths = [64, 64, 64, 128, 128, 256, 256, 512, 512]
    return nn.Sequential(
        _convolution(channels, 64, 7, 2),
        nn.ReLU(),
        nn.MaxPool2d(3, 2, 1),
        *map(_Block, widths, widths[1:]),
        nn.AdaptiveAvgPool2d(1),
        nn.Flatten(),
        nn.Linear(widths[-1], outputs),
    )


@torch.inference_mode()
def seconds_per_image(repeats: int = 30) -> float:
    """The median CPU time for one 224x224 image of flow, on one thread: a baseline for our own speed."""
    torch.set_num_threads(1)
    network = resnet18(channels=2, outputs=128).eval()
    image = torch.randn(1, 2, 224, 224)
    durations = []
    for _ in range(repeats):
        start = time.process_time()
        network(image)
        durations.append(time.process_time() - start)
    return statistics.median(durations)
