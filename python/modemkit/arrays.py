"""Names for the kinds of array that pass between the stages."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Octets = NDArray[np.uint8]
"""Bits packed eight to an octet, the first bit lowest."""

SoftBits = NDArray[np.int8]
"""Log-likelihood ratios in fixed point, saturating; positive means 0."""

Samples = NDArray[np.complex64]
"""Complex baseband, shape (ports, samples). The mean of |x|^2 is the power in watts."""

Mask = NDArray[np.bool_]
Integers = NDArray[np.integer[Any]]
Reals = NDArray[np.floating[Any]]
Complexes = NDArray[np.complexfloating[Any, Any]]
