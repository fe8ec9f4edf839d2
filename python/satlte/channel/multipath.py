"""Paths with any delays, whose gains change with time."""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import Protocol

import numpy as np
from gnuradio.modemkit.arrays import Complexes, Reals, Samples
from gnuradio.modemkit.resampling import windowed_sinc

from ..native import kernels
from .checks import rows, within

REACH = 8
"""Samples to either side of a path between two samples: right to -60 dB over LTE's subcarriers."""

_KNOTS_A_CYCLE = 32  # straight lines between them are right to -49 dB at the highest Doppler
_LONGEST_STEP_S = 1e-3
_BATCH = 32  # knots that are worked out together


class Paths(Protocol):
    """A model of propagation."""

    delays_s: Sequence[float]
    fastest_hz: float
    """The highest Doppler frequency of any gain."""

    def gains(self, times_s: Reals) -> Complexes:
        """(times, antennas, ports, paths). The times rise, and no call starts before the last."""


class Multipath:
    """Takes samples (ports, count) along `paths`, to as many samples (antennas, count)."""

    def __init__(self, paths: Paths, rate_hz: float) -> None:
        within("the sample rate", rate_hz, 1e3, 1e9, "Hz")
        self.paths, self.rate_hz = paths, rate_hz
        self.antennas, self.ports = paths.gains(np.zeros(1)).shape[1:3]
        self.latency, self._pulses = _pulses(tuple(delay * rate_hz for delay in paths.delays_s))
        knots_hz = max(_KNOTS_A_CYCLE * paths.fastest_hz, 1 / _LONGEST_STEP_S)
        step = max(int(rate_hz / knots_hz), 1)
        self._step = step - step % 64 or step  # the kernel sums 64 outputs side by side
        length = self._pulses.shape[1]
        self._held = np.zeros((self.ports, length - 1), np.complex64)
        self._knots = np.zeros((0, self.antennas, self.ports, length), np.complex64)
        self._first_knot = self._made = 0

    @property
    def time_s(self) -> float:
        """Of the next sample."""
        return self._made / self.rate_hz

    def push(self, samples: Samples) -> Samples:
        """The next chunk of a stream, in any chunking. It comes out `latency` samples late."""
        return self._filtered(rows(samples, self.ports), 0)

    def burst(self, samples: Samples) -> Samples:
        """As `push` with no latency, for whole subframes: the fading and the echoes carry on from
        the last call, but the last `latency` samples are worked out as if silence followed."""
        return self._filtered(rows(samples, self.ports), self.latency)

    def skip(self, seconds: float) -> None:
        """Lets a silence pass, at no cost."""
        within("a silence", seconds, 0, 1e6, "s")
        count = round(seconds * self.rate_hz)
        silence = np.zeros_like(self._held[:, :count])
        self._held = np.concatenate([self._held[:, count:], silence], axis=1)
        self._made += count

    def _filtered(self, samples: Samples, early: int) -> Samples:
        count = samples.shape[1]
        given = np.concatenate([self._held, samples, np.zeros_like(self._held[:, :early])], axis=1)
        first, past = divmod(self._made, self._step)
        knots = self._knots_from(first, math.ceil((past + count) / self._step) + 1)
        self._held = given[:, count : count + self._held.shape[1]].copy()
        self._made += count
        return kernels.filter_moving(given[:, early:], knots, self._step, past)

    def _knots_from(self, first: int, count: int) -> Samples:
        knots = self._knots[first - self._first_knot :]
        if len(knots) < count:
            ahead = _BATCH if len(knots) else 0  # after a silence, another may follow
            numbers = np.arange(first + len(knots), first + count + ahead)
            gains = self.paths.gains(numbers * (self._step / self.rate_hz)).astype(np.complex64)
            taps = gains.reshape(-1, len(self._pulses)) @ self._pulses
            knots = np.concatenate([knots, taps.reshape(-1, *knots.shape[1:])])
        self._knots, self._first_knot = knots, first
        return knots


@lru_cache(32)
def _pulses(delays: tuple[float, ...]) -> tuple[int, Samples]:
    """The latency, and the taps (paths, length) of each path, for the oldest sample first."""
    for delay in delays:
        within("a path's delay", delay, 0, 1 << 14, "samples")
    reach = 0 if all(abs(delay - round(delay)) < 1e-9 for delay in delays) else REACH
    lags = np.arange(math.floor(max(delays) + 1e-9) + reach, -reach - 1, -1)
    return reach, windowed_sinc(lags - np.array(delays)[:, None], REACH).astype(np.complex64)
