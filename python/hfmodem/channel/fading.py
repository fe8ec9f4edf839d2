"""The gain of one ionospheric path."""

import math

import numpy as np
from gnuradio.modemkit.resampling import Fir
from numpy.typing import NDArray

from ..waveform import SAMPLE_RATE_HZ

_KNOTS = 64  # in 1 / spread seconds: straight lines between them are right to -70 dB
_REACH = 80  # knots; the Gaussian pulse has fallen to 2e-7


class Fading:
    """A complex Gaussian process of power 1. Its spectrum is Gaussian, `spread_hz` = 2 sigma."""

    def __init__(self, spread_hz: float, random: np.random.Generator) -> None:
        self._random = random
        self._step = _KNOTS * spread_hz / SAMPLE_RATE_HZ
        pulse = np.exp(-((np.pi * np.arange(-_REACH, _REACH + 1) / _KNOTS) ** 2))
        self._filter = Fir(pulse / math.sqrt(2 * np.sum(pulse**2)), 2 * _REACH)
        self._knots = np.zeros(0, np.complex128)
        self._first_knot = self._made = 0

    def take(self, count: int) -> NDArray[np.complex128]:
        """The gain at each of the next `count` samples."""
        times = np.arange(self._made, self._made + count + 1) * self._step - self._first_knot
        passed = int(times[-1])
        while len(self._knots) < passed + 2:
            white = self._random.standard_normal(2048).view(np.complex128)
            self._knots = np.concatenate([self._knots, self._filter.push(white)])
        gains = np.interp(times[:-1], np.arange(len(self._knots)), self._knots)
        self._knots = self._knots[passed:]
        self._first_knot += passed
        self._made += count
        return gains
