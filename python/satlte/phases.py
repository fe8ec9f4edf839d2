"""Phase rotations."""

import numpy as np
from gnuradio.modemkit.arrays import Reals, Samples


def rotations(cycles: Reals) -> Samples:
    """exp(2 pi j cycles), in single precision, which numpy does with vector code."""
    angles = (2 * np.pi * (cycles - np.rint(cycles))).astype(np.float32)
    result = np.empty(angles.shape, np.complex64)
    result.real, result.imag = np.cos(angles), np.sin(angles)
    return result
