"""The tail-biting convolutional code, with its rate matching. TS 36.212 5.1.3.1, 5.1.4.2."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from gnuradio.modemkit.arrays import Integers, Reals
from gnuradio.modemkit.errors import InputError
from numpy.typing import ArrayLike

from ..native import kernels
from .bits import Bits, Soft
from .crc import CRC16, Crc
from .rate_matching import convolutional_buffer

_SIZES = range(6, 1025)


class Candidates(NamedTuple):
    """A row for each place that was tried."""

    bits: Bits
    """(places, size), without the CRC."""

    masks: Integers
    """The CRC of those bits XOR the one received: the RNTI, if a word is there. -1 for silence."""

    matches: Reals
    """The correlation of the word with its soft bits over their sum of magnitudes: 1 at best."""


@lru_cache(64)
def _code(size: int) -> kernels.ConvolutionalCode:
    if size not in _SIZES:
        raise InputError(f"the convolutional code takes 6 to {_SIZES[-1]} bits, not {size}")
    return kernels.ConvolutionalCode(convolutional_buffer(size))


def streams(bits: Bits) -> Bits:
    """5.1.3.1: d, of shape (3, bits)."""
    return _code(len(bits)).encode(bits)


def encode(bits: Bits, coded_bits: int) -> Bits:
    """The code word, rate matched to that length."""
    circle = streams(bits).take(convolutional_buffer(len(bits)))
    return circle.take(np.arange(coded_bits), mode="wrap")


def decode(soft: Soft, size: int) -> Bits:
    """Undoes `encode`: (..., coded bits) to (..., size). Silence gives ones, which fail a CRC."""
    *shape, length = soft.shape
    starts = length * np.arange(np.prod(shape, dtype=int))
    bits, _, _ = _code(size).decode(soft, starts, np.full_like(starts, length), CRC16.kernel)
    return bits.reshape(*shape, size)


def search(
    soft: Soft, starts: ArrayLike, lengths: ArrayLike, size: int, crc: Crc = CRC16
) -> Candidates:
    """Decodes each soft[start : start + length] as a word of `size` bits and a CRC.

    16 places take about as long as one.
    """
    code = _code(size + crc.bits)
    bits, masks, matches = code.decode(soft, np.asarray(starts), np.asarray(lengths), crc.kernel)
    return Candidates(bits[:, :size], masks, matches)
