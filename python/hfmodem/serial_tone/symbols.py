"""Phase-shift keying, scrambling, and the way between a frame's bits and its symbols."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..convolutional import Soft
from ..native import kernels
from ..waveform import Bits

Symbols = NDArray[np.complex64]
Floats = NDArray[np.float32]

# The symbol number of each group of bits, oldest bit highest. Annex 2, 3.2; Tables 5 and 6.
PSK_NUMBERS = {1: (0, 4), 2: (0, 2, 6, 4), 3: (1, 0, 2, 3, 6, 7, 5, 4)}


def psk(numbers: ArrayLike) -> Symbols:
    """Symbol number n is exp(j n pi / 4). Annex 2, 3.1.3; Table 3."""
    return np.exp(0.25j * np.pi * np.asarray(numbers)).astype(np.complex64)


def shift_register(first: ArrayLike, tap: int, count: int) -> Bits:
    """b[n] = b[n - tap] xor b[n - len(first)]."""
    bits = np.asarray(first).tolist()
    length = len(bits)
    while len(bits) < count:
        bits.append(bits[-tap] ^ bits[-length])
    return np.array(bits, np.uint8)


def scrambling(first: ArrayLike, symbols: int, width: int) -> NDArray[np.int64]:
    """A number of `width` bits for each symbol, first bit lowest, from x^9 + x^4 + 1."""
    bits = shift_register(first, 5, symbols * width).reshape(symbols, width)
    return bits @ (1 << np.arange(width))


@dataclass(frozen=True, eq=False)
class Mapping:
    """Data symbol i is points[label xor masks[i]] times turns[i]. Labels are highest bit first."""

    points: Symbols
    turns: Symbols
    masks: NDArray[np.int64]

    @classmethod
    def psk(cls, width: int, scramble: NDArray[np.int64]) -> "Mapping":
        """PSK is scrambled by adding to the symbol number."""
        return cls(psk(PSK_NUMBERS[width]), psk(scramble), np.zeros_like(scramble))

    @cached_property
    def width(self) -> int:
        """Bits a symbol."""
        return len(self.points).bit_length() - 1

    @cached_property
    def power(self) -> float:
        return float(np.mean(np.abs(self.points) ** 2))

    @property
    def sent_power(self) -> float:
        """With Annex 6's one known symbol in nine, which only QAM's outermost points match."""
        return (1 + 8 * self.power) / 9

    @cached_property
    def _signs(self) -> Floats:
        shifts = np.arange(self.width)[::-1, None]
        return (1 - 2 * (self.masks >> shifts & 1)).astype(np.float32)

    def symbols(self, bits: Bits) -> Symbols:
        """The data symbols of one frame."""
        labels = bits.reshape(-1, self.width) @ (1 << np.arange(self.width)[::-1])
        return self.points[labels ^ self.masks] * self.turns

    def demap(
        self, estimate: Symbols, precision: Floats, prior: Soft | None = None
    ) -> tuple[Soft, Symbols, Floats]:
        """The bits' extrinsic soft values, and each symbol's posterior mean and variance."""
        signs = self._signs
        scrambled = (
            np.zeros_like(signs) if prior is None else prior.reshape(signs.T.shape).T * signs
        )
        soft, mean, variance = kernels.demap_points(
            estimate * self.turns.conj(), precision, self.points, scrambled
        )
        return (soft * signs).T.ravel(), mean * self.turns, variance
