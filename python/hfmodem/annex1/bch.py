"""The BCH (16,8) code and its interleaver. Annex 1, 1.2."""

import numpy as np

from ..multitone.code import UNCODED, Code, all_messages
from ..waveform import Bits
from .settings import Settings

GENERATOR = 0b1_0011_1001
"""x^8 + x^5 + x^4 + x^3 + 1, of the cyclic (17,9) BCH code, which is shortened by a bit.

The text gives no polynomial. No linear (16,8) code has a greater distance than this one.
"""
DISTANCE = 5


def _parity(message: int) -> int:
    rest = message << 8
    for shift in reversed(range(8)):
        if rest >> (shift + 8):
            rest ^= GENERATOR << shift
    return rest


def words() -> Bits:
    """The message, then its parity; the first bit is the highest power."""
    octets = all_messages(8)
    return np.hstack([octets, octets[[_parity(message) for message in range(256)]]])


def code(settings: Settings) -> Code:
    return Code(words(), int(settings.interleaver), DISTANCE - 1) if settings.coded else UNCODED
