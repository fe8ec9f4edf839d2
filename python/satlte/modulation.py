"""Bits to symbols, and symbols to soft bits. TS 36.211 7.1, and BMSat's 16APSK."""

from enum import Enum
from functools import lru_cache

import numpy as np
from gnuradio.modemkit.arrays import Complexes, Reals, Samples
from gnuradio.modemkit.errors import InputError

from .assumed.modulation import APSK_INNER_DEGREES, APSK_OUTER_DEGREES, APSK_RING_RATIO
from .coding.bits import STEPS_PER_NAT, Bits, Soft
from .native import kernels

_BITS = {"QPSK": 2, "16QAM": 4, "64QAM": 6, "16APSK": 4}


class Modulation(Enum):
    QPSK = "QPSK"
    QAM16 = "16QAM"
    QAM64 = "64QAM"
    APSK16 = "16APSK"

    def __init__(self, title: str) -> None:
        self.bits = _BITS[title]


@lru_cache(16)
def constellation(modulation: Modulation, ring_ratio: float = APSK_RING_RATIO) -> Samples:
    """The point of each label, whose first bit is its highest. The mean power is 1."""
    if modulation is Modulation.APSK16:
        if not 1 < ring_ratio < np.inf:
            raise InputError(f"16APSK's ring ratio is more than 1, not {ring_ratio}")
        points = np.exp(1j * np.radians(APSK_OUTER_DEGREES + APSK_INNER_DEGREES))
        points[: len(APSK_OUTER_DEGREES)] *= ring_ratio
    else:
        labels, levels = np.arange(1 << modulation.bits), np.zeros((2, 1))
        for pair in range(modulation.bits // 2):  # from the last two bits, which move a point least
            signs = 1 - 2 * (labels >> np.array([[2 * pair + 1], [2 * pair]]) & 1)
            levels = signs * (2**pair - levels)
        points = levels[0] + 1j * levels[1]
    points = (points / np.sqrt(np.mean(abs(points) ** 2))).astype(np.complex64)
    points.flags.writeable = False
    return points


def modulate(bits: Bits, modulation: Modulation, ring_ratio: float = APSK_RING_RATIO) -> Samples:
    """(..., bits) to (..., symbols)."""
    *shape, count = np.shape(bits)
    if count % modulation.bits:
        raise InputError(f"{count} bits are no whole number of {modulation.value} symbols")
    symbols = kernels.modulate(bits, constellation(modulation, ring_ratio))
    return symbols.reshape(*shape, count // modulation.bits)


@lru_cache(16)
def demodulator(modulation: Modulation, ring_ratio: float = APSK_RING_RATIO) -> kernels.Demodulator:
    """The kernel of `demodulate`, which `SoftBuffer.receive` takes."""
    points = constellation(modulation, ring_ratio) if modulation is Modulation.APSK16 else ()
    return kernels.Demodulator(modulation.bits, STEPS_PER_NAT, [*map(complex, points)])


def demodulate(
    symbols: Complexes,
    weights: Reals | float,
    modulation: Modulation,
    ring_ratio: float = APSK_RING_RATIO,
) -> Soft:
    """(..., symbols) to (..., soft bits), by the nearest point with each value of a bit.

    The symbols are unbiased, and `weights` is the SNR of each, or of all. A symbol is erased
    if it is exactly zero, if its weight is not positive, or if either is NaN.
    """
    if getattr(weights, "shape", None) != symbols.shape:
        weights = np.broadcast_to(np.asarray(weights, np.float32), symbols.shape)
    soft = demodulator(modulation, ring_ratio)(symbols, weights)
    if symbols.ndim == 1:
        return soft
    return soft.reshape(*symbols.shape[:-1], symbols.shape[-1] * modulation.bits)
