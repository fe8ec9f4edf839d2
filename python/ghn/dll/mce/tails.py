"""The parts of variable length that follow a message's fixed fields."""

from collections.abc import Iterable
from typing import TypeVar

import numpy as np
from gnuradio.modemkit.arrays import Integers, Octets

from ...fields import FieldError, Record
from .subfields import WINDOW_STEPS, Window

R = TypeVar("R", bound=Record)


class Tail:
    """Reads on through a message, and names the field at which its octets end."""

    def __init__(self, kind: type[Record], octets: bytes) -> None:
        self._name, self._octets, self.position = kind.__name__, octets, kind.size()

    def take(self, name: str, count: int) -> bytes:
        start, self.position = self.position, self.position + count
        if self.position > len(self._octets):
            raise FieldError(f"{self._name}: cut off at {name}, after {len(self._octets)} bytes")
        return bytes(self._octets[start : self.position])

    def records(self, name: str, kind: type[R], count: int) -> tuple[R, ...]:
        return tuple(kind.unpack(self.take(name, kind.size())) for _ in range(count))

    def values(self, name: str, count: int, width: int) -> bytes:
        """`count` values of 4 or 8 bits, an octet each."""
        packed = as_array(self.take(name, -(-count * width // 8)))
        if width == 4:
            packed = np.stack([packed & 15, packed >> 4], axis=1).ravel()
        return packed[:count].tobytes()


def pack_values(values: bytes, width: int) -> bytes:
    """Values of 4 bits go two to an octet, the first lowest (Table 8-6, note 12)."""
    if width == 8:
        return values
    pairs = as_array(values + bytes(len(values) % 2))
    return (pairs[0::2] | pairs[1::2] << 4).tobytes()


def pack_records(records: Iterable[Record]) -> bytes:
    return b"".join(record.pack() for record in records)


def as_array(octets: bytes) -> Octets:
    return np.frombuffer(octets, np.uint8)


def as_octets(values: Integers) -> bytes:
    return values.astype(np.uint8).tobytes()


def overlap(windows: Iterable[Window]) -> bool:
    steps = [(w.ce_stime + i) % WINDOW_STEPS for w in windows for i in range(w.steps)]
    return len(set(steps)) < len(steps)
