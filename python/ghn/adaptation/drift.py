"""How the SNR of each subcarrier moves while a port mapping stays in use."""

import numpy as np
from gnuradio.modemkit.arrays import Mask, Reals
from scipy.ndimage import uniform_filter1d

from .thresholds import AMPLE_SNR, decibels

_FRAMES = 15
_EVERY = 3
"""Once the baseline is known, one frame in this many is looked at."""

_SPAN, _WORD_SPAN = 33, 256
_CHANCE_ALONE_DB, _CHANCE_NEARBY_DB, _CHANCE_OVERALL_DB = 4.0, 1.0, 0.25


class Drift:
    """Compares the SNR that each data frame's own estimate gives with that of the first frames.

    That SNR lacks the interference between symbols, which the PROBE showed and which stays.
    """

    def __init__(self, probed_snr: Reals) -> None:
        self._probed_snr = probed_snr
        self._recent: list[Reals] = []
        self._frames = 0
        self._baseline: Reals | None = None
        self.change_db = np.zeros_like(probed_snr)

    def add(self, snr: Reals, loaded: Mask) -> bool:
        """Returns whether `change_db` has moved enough to load again."""
        self._frames += 1
        if self._baseline is None or self._frames % _EVERY == 0:
            self._recent.append(snr)
        if len(self._recent) < _FRAMES:
            return False
        usual = np.partition(self._recent, _FRAMES // 2, axis=0)[_FRAMES // 2]
        usual = np.minimum(usual, AMPLE_SNR)
        self._recent.clear()
        if self._baseline is None:
            self._baseline = usual
            return False
        change_db = decibels(usual) - decibels(self._baseline)
        step_db = _beyond_chance(change_db - self.change_db, (usual > 0) & (self._baseline > 0))
        # A loss matters as soon as one code word feels it; a gain only when it is worth a message.
        in_order = step_db.T[loaded.T]
        if not in_order.size:
            return False
        worst_db = uniform_filter1d(in_order, _WORD_SPAN).min()
        if worst_db > -_CHANCE_OVERALL_DB and in_order.mean() < 2 * _CHANCE_OVERALL_DB:
            return False
        self.change_db = self.change_db + step_db
        return True

    def snr(self) -> Reals:
        """What data frames have now."""
        if self._baseline is None:
            return self._probed_snr
        start = np.minimum(self._probed_snr, AMPLE_SNR)
        moving_share = np.minimum(1, 1.2 * start / np.maximum(self._baseline, 1e-6))
        return start / (1 + moving_share * (10 ** (-self.change_db / 10) - 1))


def _beyond_chance(change_db: Reals, known: Mask) -> Reals:
    """Keeps what holds for the whole band, for a neighbourhood, or by far for one subcarrier."""
    if not known.any():
        return np.zeros_like(change_db)
    overall = float(np.median(change_db[known]))
    overall *= abs(overall) > _CHANCE_OVERALL_DB
    rest = np.where(known, change_db - overall, 0)
    alone = abs(rest) > _CHANCE_ALONE_DB
    nearby = uniform_filter1d(np.where(alone, 0, rest), _SPAN)
    nearby /= np.maximum(uniform_filter1d(1.0 * (known & ~alone), _SPAN), 0.5)
    return overall + np.where(alone, rest, nearby * (abs(nearby) > _CHANCE_NEARBY_DB))
