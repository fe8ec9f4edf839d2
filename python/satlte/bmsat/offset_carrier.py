"""Offset single carrier (OSC). M.2047 1.1.3.1.1.

The real and the imaginary part of each symbol go out half a symbol apart, so that the two never
peak together. N symbols take N subcarriers. The transform is orthogonal over the real numbers, and
so the equaliser of DFT spreading serves it too.
"""

from functools import lru_cache

import numpy as np
from gnuradio.modemkit.arrays import Complexes, Samples
from scipy import fft

from ..assumed.bmsat import osc_lowest_frequency


@lru_cache(64)
def _shift(size: int) -> Samples:
    cycles = osc_lowest_frequency(size) * np.arange(2 * size)
    return (np.sqrt(2) * np.exp(-2j * np.pi * cycles)).astype(np.complex64)


def precode(symbols: Complexes) -> Samples:
    """Symbols to subcarriers, along the last axis, at the same power."""
    size = symbols.shape[-1]
    parts = np.ascontiguousarray(symbols, np.complex64).view(np.float32)
    return fft.fft(parts * _shift(size), norm="ortho")[..., :size]


def restore(elements: Complexes) -> Samples:
    """The inverse of `precode`: the real part of its adjoint."""
    size = elements.shape[-1]
    parts = fft.ifft(elements, 2 * size, norm="ortho") * _shift(size).conj()
    return np.ascontiguousarray(parts.real, np.float32).view(np.complex64)
