"""From a PSDU to samples, at any sample rate."""

import math
from functools import cache

import numpy as np
from gnuradio.modemkit.arrays import Complexes, Reals

from . import ppdu
from .modes import Band, band_of_rate
from .native import kernels

AMPLITUDE = 0.7
"""For a converter whose full scale is 1. BPSK's peaks are 1.16 times its rms."""

GAP_S = 1e-3
"""Between frames, by default: more than aTurnaroundTime at the fastest rate of each band."""

MOST_GAP_S = 10.0

_FINENESS = 1024  # values of the pulse a chip, between which a straight line is exact to 1e-6


def transmit(psdu: bytes, sample_rate: float, rate: float = 250) -> Complexes:
    """One PPDU at `rate` kbit/s, from the start of its first pulse, with a mean power of 1."""
    band_of_rate(rate).check_sample_rate(sample_rate)
    return modulate(psdu, sample_rate, rate)


def modulate(psdu: bytes, sample_rate: float, rate: float, delay: float = 0) -> Complexes:
    """As `transmit`, beginning `delay` samples late."""
    band = band_of_rate(rate)
    codes, pulse = _tables(band)
    chips = codes[ppdu.blocks(band, rate, psdu)].ravel()
    step = band.chip_rate / sample_rate
    count = math.ceil((len(chips) - 1 + 2 * band.pulse_reach) / step + delay)
    return kernels.shape(chips, pulse, _FINENESS, -band.pulse_reach - delay * step, step, count)


@cache
def _tables(band: Band) -> tuple[Complexes, Reals]:
    reach = band.pulse_reach * _FINENESS
    pulse = band.pulse(np.arange(-reach, reach + 1) / _FINENESS) / math.sqrt(band.pulse_energy)
    return band.codes(), pulse.astype(np.float32)
