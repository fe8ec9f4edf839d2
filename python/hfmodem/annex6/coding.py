"""A block's code, puncturing and interleaver. Annex 6, 1.4."""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from ..convolutional import Soft, decode_block, encode_block
from ..waveform import Bits
from .settings import Mode

_PUNCTURING = np.array([1, 1, 1, 0, 0, 1], bool)


@lru_cache(maxsize=4)
def _order(mode: Mode) -> NDArray[np.intp]:
    """For each bit sent, its place in the code before puncturing."""
    kept = np.flatnonzero(np.resize(_PUNCTURING, 2 * mode.block_bits))
    order = np.empty_like(kept)
    order[np.arange(mode.sent_bits) * mode.increment % mode.sent_bits] = kept
    return order


def encode(mode: Mode, bits: Bits) -> Bits:
    return encode_block(bits)[_order(mode)] if mode.coded else bits


def decode(mode: Mode, soft: Soft) -> tuple[Soft, Soft]:
    """Soft values of the user's bits, and what the code adds to those of the bits sent."""
    if not mode.coded:
        return soft, np.zeros_like(soft)
    code = np.zeros(2 * mode.block_bits, np.float32)
    code[_order(mode)] = soft
    bits, extrinsic = decode_block(code)
    return bits, extrinsic[_order(mode)]
