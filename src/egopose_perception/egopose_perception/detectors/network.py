"""Runs one TensorFlow Lite model on the CPU."""

import os
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

_STDERR = 2


class Network:
    """A model that takes one square RGB image. It uses one core, and serves one thread at a time."""

    def __init__(self, model: bytes, value_range: tuple[float, float] = (0.0, 1.0)) -> None:
        """`model` is from `weights.load`. `value_range` is what it takes for black and for white."""
        from ai_edge_litert.interpreter import Interpreter  # An optional extra.

        with _without_banner():
            self._interpreter = Interpreter(model_content=model, num_threads=1)
            self._interpreter.allocate_tensors()
        (image,) = self._interpreter.get_input_details()
        self.size = int(image["shape"][1])
        """Pixels along each side of the input."""
        self._input = image["index"]
        self._outputs = [output["index"] for output in self._interpreter.get_output_details()]
        self._black = np.float32(value_range[0])
        self._gain = np.float32((value_range[1] - value_range[0]) / 255)

    def __call__(self, image: np.ndarray) -> list[np.ndarray]:
        """The outputs for a (size, size, 3) uint8 RGB image, in the model's order and with no batch axis."""
        self._interpreter.set_tensor(self._input, (image * self._gain + self._black)[None])
        self._interpreter.invoke()
        return [self._interpreter.get_tensor(index)[0] for index in self._outputs]


@contextmanager
def _without_banner() -> Iterator[None]:
    """The runtime's C++ names its delegate on stderr, and has no setting against that."""
    original = os.dup(_STDERR)
    try:
        with open(os.devnull, "wb") as nowhere:
            os.dup2(nowhere.fileno(), _STDERR)
        yield
    finally:
        os.dup2(original, _STDERR)
        os.close(original)
