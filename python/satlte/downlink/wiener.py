"""Designs the channel estimator's filters. Times are in units of 1 / 15 kHz.

The model has paths spread evenly over an interval, and a flat Doppler spectrum. The estimate is
that of least mean square error from the nearest pilots of all symbols at once.
"""

from bisect import bisect_left
from functools import lru_cache

import numpy as np
from gnuradio.modemkit.arrays import Reals

from ..cell import SPACING_HZ
from ..native import kernels
from ..ofdm import symbol_times
from .pilots import Comb

_WIDTHS = [us * 1e-6 * SPACING_HZ for us in (0.1, 0.3, 0.7, 1.3, 2, 3, 4, 5.5, 7, 9, 12, 15, 18)]
_DOPPLERS = [hz / SPACING_HZ for hz in (10, 40, 100, 200, 400, 700)]
_SNRS = [10 ** (db / 10) for db in range(-11, 46, 4)]
_CHUNK, _SPAN, _MOST_MODES = 48, 16, 5
_WEAKEST_MODE = 0.02
"""The SNR, summed over the pilots in reach, under which a mode is left out."""


def model_for(width: float, doppler: float, snr: float) -> tuple[int, int, int]:
    """The step of each, so that few filters are designed. Too high costs less than too low."""
    return (
        bisect_left(_WIDTHS, width, hi=len(_WIDTHS) - 1),
        bisect_left(_DOPPLERS, doppler, hi=len(_DOPPLERS) - 1),
        bisect_left(_SNRS, snr, hi=len(_SNRS) - 1),
    )


def symbol_starts(extended_prefix: bool) -> Reals:
    return symbol_times(2048, extended_prefix)[0] / 2048


@lru_cache(128)
def filters(
    combs: tuple[Comb, ...], subcarriers: int, extended_prefix: bool, model: tuple[int, int, int]
) -> list[kernels.WienerFilter]:
    """One for each comb."""
    width, doppler, snr = _WIDTHS[model[0]], _DOPPLERS[model[1]], _SNRS[model[2]]
    times = symbol_starts(extended_prefix)
    return [_design(comb, subcarriers, times, width, doppler, snr) for comb in combs]


def _design(
    comb: Comb, subcarriers: int, times: Reals, width: float, doppler: float, snr: float
) -> kernels.WienerFilter:
    places, rows = comb.subcarriers(subcarriers), list(comb.symbols)
    count = places.shape[1]
    span = min(count, max(_SPAN, _CHUNK // comb.spacing + 8))
    in_time = np.sinc(2 * doppler * np.subtract.outer(times, times))
    powers, shapes = (part[..., ::-1] for part in np.linalg.eigh(in_time))
    strong = powers / len(times) * snr * len(rows) * span > _WEAKEST_MODE
    modes = int(np.clip(strong.sum(), 1, _MOST_MODES))
    powers, shapes = powers[:modes], shapes[:, :modes]
    lags = np.sinc(width * np.arange(span * comb.spacing + 1))
    frequencies = np.arange(subcarriers) + (np.arange(subcarriers) >= subcarriers // 2)
    between_pilots = np.kron(in_time[np.ix_(rows, rows)], np.ones((span, span)))
    with_modes = np.repeat(powers * shapes[rows], span, axis=0)

    # Chunks differ only at the band's edges and around DC.
    chunks, weights, leverages = [], [], []
    kinds: dict[tuple[int, int], int] = {}
    for start in [*range(0, subcarriers - _CHUNK, _CHUNK), subcarriers - _CHUNK]:
        first = min(max((start + _CHUNK // 2) // comb.spacing - span // 2, 0), count - span)
        around_dc = 0 < subcarriers // 2 - first * comb.spacing < span * comb.spacing
        key = start - first * comb.spacing, first if around_dc else -1
        if key not in kinds:
            kinds[key] = len(kinds)
            known = frequencies[places[:, first : first + span].ravel()][:, None]
            covariance = between_pilots * lags[abs(known - known.T)]
            inverse = np.linalg.inv(covariance + np.eye(len(known)) / snr)
            in_frequency = lags[abs(known - frequencies[start : start + _CHUNK])]
            weights.append(inverse @ (with_modes.T[:, :, None] * in_frequency))
            leverages.append(1 - inverse.diagonal().mean() / snr)
        chunks.append((start, first, kinds[key]))
    table = np.reshape(weights, (len(kinds), modes, len(rows), span, _CHUNK))
    return kernels.WienerFilter(subcarriers, count, chunks, table, shapes, np.mean(leverages))
