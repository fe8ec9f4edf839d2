"""Receive diversity: two receivers on crossed antennas, locked in frequency, and one modem."""

import numpy as np
from gnuradio.modemkit.errors import InputError
from numpy.typing import ArrayLike, NDArray

from ..intake import TINY, checked_samples
from ..waveform import SAMPLE_RATE_HZ, Signal
from .delay import DELAY_MS, Delay

# The text says only that the AGC voltages set the proportions, in favour of the better branch.
LEVEL_TIME_S = 0.05
EMPHASIS = 1.0
"""A branch is weighed by its power to this exponent. At 2 the weights outrun the equaliser."""
MAX_GAIN_DB = 200.0

_STEP = 48  # samples from one new pair of weights to the next


class Combiner:
    """Sums the first branch and the delayed second, which should be the weaker on average.

    The receivers should have the same noise and the same fixed gain: then a branch's level is what
    an AGC voltage would be. `weights` are the present two, whose squares sum to 1.
    """

    def __init__(self, delay_ms: float = DELAY_MS) -> None:
        self._delay = Delay(delay_ms)
        self._levels = np.zeros(2)
        self._powers = np.zeros((2, 0))  # since the last step
        self.weights = np.full(2, np.sqrt(0.5))
        self.bad_samples = 0

    def push(self, samples: Signal, agc_gains_db: ArrayLike | None = None) -> Signal:
        """Shape (2, n) to (n,).

        agc_gains_db: where the receivers' AGC is on, the gain that each had, shape (2, n) or
            (2, 1). Their audio alone no longer shows which is better.
        """
        rows, bad = checked_samples(samples, 2)
        if len(rows) != 2:
            raise InputError("diversity needs two branches, not one")
        if agc_gains_db is not None:
            rows = rows / _amplitudes(agc_gains_db, rows.shape[1])
        self.bad_samples += bad
        rows[1] = self._delay.push(rows[1])
        return (rows * self._weigh(rows.real**2 + rows.imag**2)).sum(axis=0).astype(np.complex64)

    def flush(self) -> Signal:
        return self.push(np.zeros((2, self._delay.samples), np.complex64))

    def _weigh(self, powers: NDArray[np.float64]) -> NDArray[np.float64]:
        """The weights of each sample, from the levels before its step began."""
        done = self._powers.shape[1]
        powers = np.hstack([self._powers, powers])
        whole, self._powers = np.hsplit(powers, [powers.shape[1] // _STEP * _STEP])
        weights = [self.weights]
        for power in whole.reshape(2, -1, _STEP).mean(axis=2).T:
            self._levels += (power - self._levels) * _STEP / (LEVEL_TIME_S * SAMPLE_RATE_HZ)
            emphasised = ((self._levels + TINY) / (self._levels.max() + TINY)) ** EMPHASIS
            weights.append(emphasised / np.hypot(*emphasised))
        self.weights = weights[-1]
        return np.repeat(weights, _STEP, axis=0)[done : powers.shape[1]].T


def _amplitudes(gains_db: ArrayLike, count: int) -> NDArray[np.float64]:
    gains_db = np.asarray(gains_db, np.float64)
    if gains_db.shape not in ((2, count), (2, 1)):
        raise InputError(f"AGC gains must have shape (2, {count}) or (2, 1), not {gains_db.shape}")
    if not (np.abs(gains_db) <= MAX_GAIN_DB).all():
        raise InputError(f"AGC gains must be within +-{MAX_GAIN_DB:g} dB")
    return 10 ** (gains_db / 20)
