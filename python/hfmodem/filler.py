"""The pseudo-random bits of the preambles that Annexes 1, 3 and 5 leave open."""

import numpy as np

from .waveform import Bits


def filler(count: int) -> Bits:
    """b[n] = b[n-5] xor b[n-9] from nine ones: the sequence of Annex 2's scrambler."""
    bits = [1] * 9
    while len(bits) < count:
        bits.append(bits[-5] ^ bits[-9])
    return np.array(bits[:count], np.uint8)
