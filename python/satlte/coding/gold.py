"""The pseudo-random sequence, and scrambling with it. TS 36.211 7.2."""

from ..native import kernels
from .bits import Bits, Soft


def gold(c_init: int, length: int) -> Bits:
    """c(0) to c(length - 1)."""
    return kernels.gold(c_init, length)


def scramble(bits: Bits, c_init: int) -> Bits:
    return bits ^ gold(c_init, len(bits))


def descramble(soft: Soft, c_init: int) -> Soft:
    """Changes the sign wherever c(n) is 1."""
    return kernels.descramble(soft, c_init)
