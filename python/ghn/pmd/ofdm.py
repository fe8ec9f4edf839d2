"""The OFDM modulator's geometry and window. G.9963 7.1.4.5."""

from functools import lru_cache
from typing import Any

import numpy as np
from gnuradio.modemkit.arrays import Reals

from ..bandplan import BandPlan
from ..native import kernels


def window(beta: int, slope: int) -> Reals:
    """w_beta(n) of 7.1.4.5.5: a raised cosine over the middle `slope` of the beta samples."""
    progress = np.clip((np.arange(beta) + 0.5 - (beta - slope) / 2) / slope, 0, 1)
    return np.sin(np.pi / 2 * progress) ** 2


@lru_cache(maxsize=32)
def layout(band: BandPlan) -> Any:
    sent, medium = np.flatnonzero(band.supported), band.medium
    return kernels.Layout(
        band.subcarriers,
        sent[0],
        sent[-1] + 1,
        band.beta,
        band.cyclic_shift,
        medium.preamble_repeats,
    )


@lru_cache(maxsize=32)
def modulator(band: BandPlan, ports: int, slope: int) -> Any:
    return kernels.Modulator(layout(band), ports, window(band.beta, slope))
