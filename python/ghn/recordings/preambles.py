"""Where a recording repeats as a preamble does, whatever its carrier, band plan and seed."""

import numpy as np
from gnuradio.modemkit.arrays import Reals

from ..bandplan import POWER_LINE
from ..pmd.preamble import SPACING
from .recording import Recording

PERIOD_S = 1 / (SPACING * POWER_LINE.spacing_hz)  # phone line's is half of it
LEAST_REPETITION = 0.3

_PERIODS = 3  # compared with the next at once
_BLOCKS = 1024  # periods read at once
_MOST_SAMPLES = 1 << 21  # read at once
_MOST_PLACES = 3
_APART = 24  # periods


def find_preambles(recording: Recording, rate_hz: float) -> list[int]:
    """A sample in each of the first few, the clearest first."""
    period = max(1, round(PERIOD_S * rate_hz))
    blocks = max(2 * _APART, min(_BLOCKS, _MOST_SAMPLES // period))
    found: dict[int, float] = {}
    for first in range(0, recording.length, blocks * period):
        samples = recording.read(first, (blocks + _PERIODS + 2) * period)
        scores = _repetition(samples, period)[:blocks]
        while len(scores) and scores[best := int(np.argmax(scores))] > LEAST_REPETITION:
            found[first + best * period] = scores[best]
            scores[max(0, best - _APART) : best + _APART] = 0
        if len(found) >= _MOST_PLACES:
            break
    return sorted(found, key=found.__getitem__, reverse=True)[:_MOST_PLACES]


def _repetition(samples: Reals, period: int) -> Reals:
    """For each period: the correlation with the next, less that at a lag that only carriers fit."""
    count = samples.shape[1] // period - 2
    if count < _PERIODS:
        return np.zeros(0)
    with np.errstate(all="ignore"):
        samples = np.where(abs(samples) < 1e15, samples, 0)
        samples = samples - samples.mean(axis=1, keepdims=True)

        def sums(lag: int, first: int = 0) -> Reals:
            early, late = (samples[:, at : at + count * period] for at in (first, first + lag))
            each = (early.conj() * late).reshape(len(samples), count, period).sum(axis=2)
            return abs(sum(each[:, i : count - _PERIODS + 1 + i] for i in range(_PERIODS)))

        power = (sums(0) + sums(0, period)) / 2
        shares = (sums(period) - sums(round(1.31 * period))) / power
    return np.nan_to_num(shares, posinf=0).max(axis=0)
