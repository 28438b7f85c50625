"""16-bit images as 8-bit ones. A sensor of 10, 12 or 14 bits may fill only the lowest."""

from collections.abc import Callable

import numpy as np

_SENSOR_BITS = (8, 10, 12, 14, 16)


class BitDepth:
    """This scale follows the brightest value so far, and so changes at most four times in a recording."""

    def __init__(self, name: str, warn: Callable[[str, str], None]) -> None:
        self._name, self._warn = name, warn
        self._bits = _SENSOR_BITS[0]

    def to_bytes(self, samples: np.ndarray) -> np.ndarray:
        if samples.dtype.itemsize == 1:
            return samples
        needed = max(self._bits, int(samples.max()).bit_length())
        self._bits = next(bits for bits in _SENSOR_BITS if bits >= needed)
        scaled = f"the 16-bit images of {self._name} hold values of {self._bits} bits, and were scaled so"
        self._warn("bits", scaled if self._bits < _SENSOR_BITS[-1] else "")
        return (samples >> (self._bits - 8)).astype(np.uint8)
