"""How far equalised points lie from their constellations."""

from functools import cache
from typing import Any

import numpy as np
from gnuradio.modemkit.arrays import Complexes, Integers, Reals

from ..pmd import constellation


def error_power(bits: Integers, points: Complexes) -> Reals:
    """The mean squared distance from the nearest point; NaN where no bit is carried.

    bits and the result: (streams, subcarriers). points: (streams, symbols, subcarriers).
    """
    errors = np.full(bits.shape, np.nan)
    for size in np.unique(bits[bits > 0]):
        chosen = np.nan_to_num(points.swapaxes(1, 2)[bits == size])
        distances, _ = _tree(int(size)).query(np.stack([chosen.real, chosen.imag], -1))
        errors[bits == size] = (distances**2).mean(axis=1)
    return errors


@cache
def _tree(bits: int) -> Any:
    from scipy.spatial import KDTree  # slow to import

    points = constellation.points(bits)
    return KDTree(np.stack([points.real, points.imag], -1))
