"""The passband of a radio, with which Table 17 was measured. F.763-5 Annex 6, 1.6.2."""

import numpy as np
from gnuradio.modemkit.resampling import Fir, windowed_sinc

from ..waveform import SAMPLE_RATE_HZ

RATE_HZ = 16000
_FIRST_HALF = (
    *(3.4793306e-04, -4.6615634e-05, 3.6863006e-05, 6.8983925e-04),
    *(1.2186785e-03, 7.1322870e-04, -6.2685051e-04, -1.1305640e-03),
    *(3.8082659e-04, 2.2257954e-03, 1.0150929e-03, -3.6258003e-03),
    *(-6.9094691e-03, -4.2534569e-03, 1.1371180e-03, -1.0868903e-04),
    *(-1.1312117e-02, -2.2036370e-02, -1.8856425e-02, -4.9115933e-03),
    *(-1.3025356e-03, -2.1579735e-02, -4.8379221e-02, -4.8040411e-02),
    *(-1.4815010e-02, 9.8565688e-03, -2.0275153e-02, -9.0223589e-02),
    *(-1.1587973e-01, -2.2672007e-02, 1.6315786e-01, 3.1537800e-01),
)
TAPS = np.array([*_FIRST_HALF, *reversed(_FIRST_HALF)])
_REACH = 36


def radio_filter() -> Fir:
    """The same response at SAMPLE_RATE_HZ, without its delay."""
    places = (np.arange(len(TAPS)) - (len(TAPS) - 1) / 2) * SAMPLE_RATE_HZ / RATE_HZ
    taps = windowed_sinc(np.arange(-_REACH, _REACH + 1)[:, None] - places, 16) @ TAPS
    return Fir(taps.astype(np.float32), _REACH)
