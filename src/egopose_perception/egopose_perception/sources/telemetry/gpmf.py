"""GPMF's nested records: a key of four letters, a type, a size and a count, then big-endian values."""

import struct
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

DEVICE = b"DEVC"
_HEAD = struct.Struct(">4scBH")
_NESTED = b"\0"
_NUMBER_TYPES = {
    b"b": ">i1",
    b"B": ">u1",
    b"s": ">i2",
    b"S": ">u2",
    b"l": ">i4",
    b"L": ">u4",
    b"j": ">i8",
    b"J": ">u8",
    b"f": ">f4",
    b"d": ">f8",
}


class DamagedRecord(Exception):
    """Bytes that are not GPMF."""


@dataclass(frozen=True)
class Record:
    key: bytes
    kind: bytes
    size: int
    """Bytes in each of its samples."""
    data: bytes


@dataclass
class Stream:
    """The records of one sensor or group of settings, by their keys."""

    records: dict[bytes, list[Record]] = field(default_factory=dict)

    def __contains__(self, key: bytes) -> bool:
        return key in self.records

    def add(self, record: Record) -> None:
        self.records.setdefault(record.key, []).append(record)

    def text(self, key: bytes) -> str:
        """Empty if there is no such record."""
        text = self.records[key][0].data.partition(b"\0")[0].decode("latin-1") if key in self else ""
        return "".join(filter(str.isprintable, text[:64])).strip()

    def numbers(self, key: bytes) -> np.ndarray:
        """Those of every record with this key, in one row. Empty if there are none."""
        rows = [np.zeros(0)]
        for record in self.records.get(key, ()):
            if record.kind in _NUMBER_TYPES:
                number = np.dtype(_NUMBER_TYPES[record.kind])
                with np.errstate(invalid="ignore"):  # Damage can make a signalling NaN.
                    rows.append(np.frombuffer(record.data, number, len(record.data) // number.itemsize) + 0.0)
        return np.concatenate(rows)

    def number(self, key: bytes) -> float:
        """The first, or NaN."""
        return next((float(value) for value in self.numbers(key)[:1] if np.isfinite(value)), np.nan)


def records(data: bytes) -> Iterator[Record]:
    """One level's, up to the zeros that pad it. Raises DamagedRecord after the last sound one."""
    at = 0
    while data[at : at + 4].strip(b"\0"):
        if at + _HEAD.size > len(data):
            raise DamagedRecord
        key, kind, size, count = _HEAD.unpack_from(data, at)
        start, length = at + _HEAD.size, size * count
        if start + length > len(data) or not key.replace(b" ", b"").isalnum():
            raise DamagedRecord
        yield Record(key, kind, size, data[start : start + length])
        at = start + length + -length % 4


def streams(data: bytes) -> Iterator[Stream]:
    """Of every device in a payload. A device's own records, such as its name, come as a stream too."""
    for device in records(data):
        if (device.key, device.kind) != (DEVICE, _NESTED):
            raise DamagedRecord
        own = Stream()
        for record in records(device.data):
            if record.kind != _NESTED:
                own.add(record)
                continue
            stream = Stream()
            for inner in records(record.data):
                stream.add(inner)
            yield stream
        yield own
