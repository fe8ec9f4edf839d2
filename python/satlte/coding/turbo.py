"""The turbo code of one code block. TS 36.212 5.1.3.2."""

from functools import lru_cache
from pathlib import Path

import numpy as np
from gnuradio.modemkit.arrays import Integers
from gnuradio.modemkit.errors import InputError

from ..native import kernels
from .bits import Bits, Soft

ITERATIONS = 8
"""The most that a block gets by default. Each runs both constituent decoders."""

_TABLE = np.loadtxt(Path(__file__).with_name("interleavers.txt"), int).tolist()
INTERLEAVERS: dict[int, tuple[int, int]] = {size: (f1, f2) for size, f1, f2 in _TABLE}
SIZES = tuple(INTERLEAVERS)


def interleaver(size: int) -> Integers:
    """5.1.3.2.3: output i is input interleaver[i]."""
    if size not in INTERLEAVERS:
        raise InputError(f"the turbo code has no block of {size} bits")
    (f1, f2), i = INTERLEAVERS[size], np.arange(size)
    return (f1 * i + f2 * i * i) % size


@lru_cache(len(SIZES))
def code(size: int) -> kernels.TurboCode:
    return kernels.TurboCode(interleaver(size))


def encode(bits: Bits) -> Bits:
    """d, of shape (3, bits + 4)."""
    return code(len(bits)).encode(bits)


def decode(soft: Soft, iterations: int = ITERATIONS) -> Bits:
    """Undoes `encode`: (..., 3, size + 4) to (..., size). With no CRC, all iterations are run."""
    size = soft.shape[-1] - 4
    return np.unpackbits(code(size).decode(soft, iterations)).reshape(*soft.shape[:-2], size)
