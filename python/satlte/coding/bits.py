"""Hard and soft bits."""

import numpy as np
from numpy.typing import NDArray

Bits = NDArray[np.uint8]
"""0 or 1 in each element. Of a byte or a number, the highest bit comes first."""

Soft = NDArray[np.int16]
"""Log-likelihood ratios. Positive means 0, and zero means erased."""

STEPS_PER_NAT = 8
SOFT_LIMIT = 2047


def to_bits(value: int, width: int) -> Bits:
    return np.array([value >> shift & 1 for shift in reversed(range(width))], np.uint8)


def from_bits(bits: Bits) -> int:
    return int.from_bytes(np.packbits(bits).tobytes()) >> -len(bits) % 8
