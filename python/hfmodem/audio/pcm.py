"""The ways in which a WAV file holds a sample. Full scale is 1."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from gnuradio.modemkit.errors import InputError
from numpy.typing import NDArray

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

    def __post_init__(self) -> None:
        if self.octets not in _OCTETS.get(self.kind, ()):
            name = _COMPRESSED.get(self.kind, f"format {self.kind:#x} in {self.octets} octets")
            raise InputError(f"its samples are {name}; save it as PCM, floats, A-law or mu-law")

    def decode(self, octets: bytes) -> NDArray[np.float32]:
        if self.kind == FLOAT:
            with np.errstate(over="ignore", invalid="ignore"):
                return np.frombuffer(octets, f"{self.order}f{self.octets}").astype(np.float32)
        if self.octets == 1:
            return _levels(self.kind)[np.frombuffer(octets, np.uint8)]
        if self.octets in (2, 4):
            whole = np.frombuffer(octets, f"{self.order}i{self.octets}")
            return whole.astype(np.float32) * np.float32(2.0 ** (1 - 8 * self.octets))
        rows = np.frombuffer(octets, np.uint8).reshape(-1, self.octets)
        highest = (rows if self.order == "<" else rows[:, ::-1])[:, -4:]
        words = np.zeros((len(rows), 4), np.uint8)
        words[:, -highest.shape[1] :] = highest
        return words.view("<i4").ravel().astype(np.float32) * np.float32(2.0**-31)

    def encode(self, samples: NDArray[np.float32]) -> bytes:
        """Floats, or integers of 1 to 4 octets, which clip."""
        if self.kind == FLOAT:
            return samples.astype(f"<f{self.octets}").tobytes()
        scale = 2.0 ** (8 * self.octets - 1)
        whole = np.clip(np.rint(samples.astype(np.float64) * scale), -scale, scale - 1)
        words = (whole + 128 * (self.octets == 1)).astype("<i4")
        return words.view(np.uint8).reshape(-1, 4)[:, : self.octets].tobytes()


@cache
def _levels(kind: int) -> NDArray[np.float32]:
    """What each octet stands for. The two laws are those of ITU-T G.711."""
    octet = np.arange(256)
    if kind == INTEGER:
        return ((octet - 128) / 128).astype(np.float32)
    code = octet ^ (0x55 if kind == A_LAW else 0x7F)
    segment, step = code >> 4 & 7, code & 15
    if kind == A_LAW:
        size = np.where(segment, (2 * step + 33) << segment, 4 * step + 2) * 4
    else:
        size = (((2 * step + 33) << segment) - 33) * 4
    return (np.where(code & 0x80, size, -size) / 32768).astype(np.float32)
