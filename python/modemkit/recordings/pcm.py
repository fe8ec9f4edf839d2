"""The ways in which a WAV file holds a sample. Full scale is 1."""

from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError

Audio = NDArray[np.float32]
"""Real samples, shape (channels, n)."""

INTEGER, FLOAT, A_LAW, MU_LAW = 1, 3, 6, 7
_OCTETS = {INTEGER: range(1, 9), FLOAT: (4, 8), A_LAW: (1,), MU_LAW: (1,)}
_COMPRESSED = {2: "ADPCM", 0x11: "IMA ADPCM", 0x31: "GSM", 0x50: "MPEG", 0x55: "MP3"}


@dataclass(frozen=True)
class Coding:
    """kind: the WAV format tag. order: "<" or ">"."""

    kind: int = INTEGER
    octets: int = 2
    order: str = "<"
    real = True

    def __post_init__(self) -> None:
        if self.octets not in _OCTETS.get(self.kind, ()):
            name = _COMPRESSED.get(self.kind, f"format {self.kind:#x} in {self.octets} bytes")
            raise InputError(f"its samples are {name}; save it as PCM, floats, A-law or mu-law")

    def decode(self, octets: bytes, channels: int) -> Audio:
        return self._values(octets).reshape(-1, channels).T

    def _values(self, octets: bytes) -> NDArray[np.float32]:
        if self.kind in (A_LAW, MU_LAW):
            return _levels(self.kind)[np.frombuffer(octets, np.uint8)]
        if self.octets in (1, 2, 4, 8):
            letter = "f" if self.kind == FLOAT else "u" if self.octets == 1 else "i"
            return to_float(np.frombuffer(octets, f"{self.order}{letter}{self.octets}"))
        rows = np.frombuffer(octets, np.uint8).reshape(-1, self.octets)
        highest = (rows if self.order == "<" else rows[:, ::-1])[:, -4:]
        words = np.zeros((len(rows), 4), np.uint8)
        words[:, -highest.shape[1] :] = highest
        return to_float(words.view("<i4").ravel())

    def encode(self, samples: NDArray[np.float32]) -> bytes:
        """Floats, or integers of 1 to 4 octets, which clip."""
        if self.kind == FLOAT:
            return samples.astype(f"<f{self.octets}").tobytes()
        scale = 2.0 ** (8 * self.octets - 1)
        whole = np.clip(np.rint(samples.astype(np.float64) * scale), -scale, scale - 1)
        words = (whole + 128 * (self.octets == 1)).astype("<i4")
        return words.view(np.uint8).reshape(-1, 4)[:, : self.octets].tobytes()


def to_float(values: NDArray[Any]) -> NDArray[Any]:
    """Single precision in this machine's byte order, integers scaled to a full scale of 1."""
    if values.dtype.kind in "fc":
        with np.errstate(over="ignore", invalid="ignore"):
            return values.astype("F" if values.dtype.kind == "c" else "f", copy=False)
    half = 2.0 ** (8 * values.dtype.itemsize - 1)
    centred = values - half if values.dtype.kind == "u" else values
    return np.multiply(centred, 1 / half, dtype=np.float32)


@cache
def _levels(kind: int) -> NDArray[np.float32]:
    """What each octet stands for, by the two laws of G.711."""
    code = np.arange(256) ^ (0x55 if kind == A_LAW else 0x7F)
    segment, step = code >> 4 & 7, code & 15
    if kind == A_LAW:
        size = np.where(segment, (2 * step + 33) << segment, 4 * step + 2) * 4
    else:
        size = (((2 * step + 33) << segment) - 33) * 4
    return (np.where(code & 0x80, size, -size) / 32768).astype(np.float32)
