"""Where a cell's subframes lie in a stream of samples, and their grids."""

import math
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from gnuradio.modemkit.arrays import Samples
from gnuradio.modemkit.errors import InputError
from gnuradio.modemkit.resampling import Interpolator

from ..cell import SPACING_HZ, SUBFRAME_S, TTIS, Cell
from ..ofdm import demodulate

NARROW_RATE_HZ = 128 * SPACING_HZ
NARROW_HZ = 72 * SPACING_HZ
"""The middle six blocks, which hold the synchronisation signals and the PBCH."""

MOST_RATE_HZ = 250e6
MOST_OFFSET_HZ = 105e3
MOST_CLOCK_ERROR = 110e-6

_HARMLESS_ROTATION = 0.15
"""A clock error that rotates the outer subcarriers by fewer radians a subframe is left in."""


def check_rate(sample_rate_hz: float) -> None:
    if not NARROW_HZ <= sample_rate_hz <= MOST_RATE_HZ:
        raise InputError(
            f"the sample rate is {NARROW_HZ / 1e6:g} to {MOST_RATE_HZ / 1e6:g} MS/s, "
            f"not {sample_rate_hz:g} samples a second"
        )


@dataclass
class Timing:
    """Subframe `tti` begins at `start_s`, by the clock of the samples.

    clock_error: by how much that clock is fast; a subframe then takes more samples.
    offset_hz: where the carrier lies in the samples.
    """

    start_s: float
    tti: int
    offset_hz: float
    clock_error: float = 0.0

    @property
    def subframe_s(self) -> float:
        return SUBFRAME_S * (1 + self.clock_error)

    def moved(self, subframes: int) -> "Timing":
        start_s, tti = self.start_s + subframes * self.subframe_s, (self.tti + subframes) % TTIS
        return Timing(start_s, tti, self.offset_hz, self.clock_error)

    def first_from(self, time_s: float) -> "Timing":
        """Of the first subframe that begins then or later."""
        return self.moved(math.ceil((time_s - self.start_s) / self.subframe_s))


def narrow(cell: Cell) -> Cell:
    """The middle six blocks of any cell have the pilots of a cell of six."""
    return replace(cell, prbs=6)


@lru_cache(16)
def interpolator(from_hz: float, to_hz: float, passband_hz: float) -> Interpolator:
    """Where there is room for other carriers in the samples, they may be much the stronger."""
    return Interpolator(from_hz, to_hz, passband_hz, 70 if from_hz > 1.5 * to_hz else 54)


class Sampler:
    """Gives the grid of a subframe at any place in samples of any rate.

    needed: the number of samples from a subframe's start on that the grid depends on.
    """

    def __init__(self, cell: Cell, sample_rate_hz: float, offset_hz: float) -> None:
        self._cell, self._rate_hz = cell, sample_rate_hz
        enough = max(math.ceil(sample_rate_hz / NARROW_RATE_HZ), cell.subcarriers // 128 + 1)
        self._size = min(128 * enough, cell.fft_size)
        self._edge_hz = cell.subcarriers * SPACING_HZ / 2
        passband_hz = self._edge_hz + round(abs(offset_hz), -4)
        self._between = interpolator(sample_rate_hz, self._size * SPACING_HZ, passband_hz)
        # The paths' mean delay is at 0, and more of them lie far behind it than far ahead.
        self._advance = self._size * (32 if cell.extended_prefix else 9) // 128 // 3
        self.reach = self._between.reach
        ahead = self._advance * sample_rate_hz / (self._size * SPACING_HZ)
        self.needed = sample_rate_hz * SUBFRAME_S * (1 + MOST_CLOCK_ERROR) - ahead + self.reach

    def grid(self, samples: Samples, first: int, at: Timing, phase: float = 0.0) -> Samples:
        """`samples` begin at position `first` of the stream, and silence lies around them."""
        size, count = self._size, 15 * self._size
        start, step = at.start_s * self._rate_hz - first, at.subframe_s * self._rate_hz / count
        whole, delay = round(start), 0.0
        rotation = 2 * math.pi * self._edge_hz * SUBFRAME_S * abs(step - 1)
        if rotation > _HARMLESS_ROTATION:
            rows = [self._between(row, start, step, count)[None] for row in samples]
            cut = np.concatenate(rows) if rows[1:] else rows[0]
        else:
            cut, delay = samples[:, max(whole, 0) : max(whole + count, 0)], start - whole
            if missing := count - cut.shape[1]:
                before = min(max(-whole, 0), missing)
                cut = np.pad(cut, ((0, 0), (before, missing - before)))
        return demodulate(
            cut,
            self._cell,
            fft_size=size,
            offset_hz=at.offset_hz * step * size * SPACING_HZ / self._rate_hz,
            phase=phase,
            advance=self._advance,
            delay=delay,
        )
