"""The preamble. G.9963 7.1.4.6."""

import math
from functools import lru_cache

import numpy as np
from gnuradio.modemkit.arrays import Complexes

from ..bandplan import BandPlan
from . import mapper
from .constellation import scrambler_turns

SPACING = 8


def preamble_samples(band: BandPlan) -> int:
    """N_pr - beta: where the header begins."""
    return (band.medium.preamble_repeats + 2) * band.subcarriers // SPACING


@lru_cache(maxsize=32)
def preamble(band: BandPlan, ports: int, ceiling_dbm_hz: float = math.inf) -> Complexes:
    """The first section's spectrum at the port mapper's output, shape (2, N)."""
    points = np.zeros(band.subcarriers, complex)
    points[::SPACING] = scrambler_turns(band.subcarriers // SPACING, band.medium.preamble_seed)
    points *= band.profile.preamble_gain * band.amplitudes(ceiling_dbm_hz)
    matrix = mapper.DUPLICATE if ports == 2 else mapper.PORT_1
    return np.outer(matrix[:, 0], points).astype(np.complex64)
