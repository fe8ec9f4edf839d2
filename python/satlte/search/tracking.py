"""Errors of time and frequency, from how the phase changes between neighbouring pilots."""

import cmath
import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from gnuradio.modemkit.arrays import Complexes, Integers

from ..cell import SPACING_HZ, SUBFRAME_S, Cell
from ..downlink import pilots
from .timing import MOST_CLOCK_ERROR, Timing

SLOT_S = SUBFRAME_S / 2
RADIANS_A_SECOND = 2 * math.pi * 3 * SPACING_HZ
"""How a delay rotates a pilot against the one three subcarriers above it."""

_HEARD_SIGMAS = 4.0
_TRACKED_BLOCKS = 25

# Standard deviations: of a measurement, at the least, and of the change in a subframe.
_TIME_S, _TIME_STEP_S, _CLOCK_STEP = 100e-9, 20e-9, 0.02e-6
_OFFSET_HZ, _OFFSET_STEP_HZ = 50.0, 10.0
_JUMP_S = 1.5e-6


@dataclass(frozen=True)
class Products:
    """Sums of products of pilots, over their mean power. Those of several subframes add up.

    up, down: of a slot's second pilot symbol with its first, 3 subcarriers higher or lower.
    along: of the second slot with the first.
    count: the terms in each.
    """

    up: complex = 0j
    down: complex = 0j
    along: complex = 0j
    count: int = 0

    def __add__(self, other: "Products") -> "Products":
        sums = self.up + other.up, self.down + other.down, self.along + other.along
        return Products(*sums, self.count + other.count)

    @property
    def across(self) -> complex:
        """Its phase falls with the delay, and does not depend on a small frequency offset."""
        return (self.up + self.down.conjugate()) / 2

    @property
    def heard(self) -> bool:
        """Whether noise is unlikely to have given these."""
        total = 2 * self.across.real + self.along.real
        return total > _HEARD_SIGMAS * math.sqrt(1.5 * self.count)

    def variance(self, product: complex) -> float:
        """Of the phase of one of these sums."""
        coherence = min(abs(product) / self.count, 1.0)
        return (1 - coherence**2) / (2 * self.count * coherence**2 + 1e-9)


@lru_cache(160)
def _pairs(cell: Cell, subframe: int) -> tuple[Integers, Complexes]:
    """Places in a flat grid and conjugate pilots: (2 symbols, 2 slots, ports, subcarriers)."""
    count = 2 * min(cell.prbs, _TRACKED_BLOCKS) - 1
    places = np.empty((2, 2, min(cell.ports, 2), count), np.intp)
    values = np.empty(places.shape, np.complex64)
    for port in range(places.shape[2]):
        where = pilots.comb(cell, port).elements(cell.subcarriers).reshape(2, 2, -1)
        sent = pilots.values(cell, subframe, port).reshape(2, 2, -1)
        first = (where.shape[2] - count) // 2
        late = int(where[0, 1, 0] % cell.subcarriers < where[0, 0, 0] % cell.subcarriers)
        for symbol, start in enumerate((first, first + late)):
            places[symbol, :, port] = where[:, symbol, start : start + count]
            values[symbol, :, port] = sent[:, symbol, start : start + count].conj()
    return places, values


def products(grid: Complexes, cell: Cell, tti: int) -> Products:
    places, conjugates = _pairs(cell, tti % 10)
    seen = grid.reshape(len(grid), -1).take(places, axis=1) * conjugates
    power, count = float(np.vdot(seen, seen).real) / seen.size, seen.size // 2
    if not 0 < power < math.inf:
        return Products(count=count)
    up = np.vdot(seen[:, 0], seen[:, 1])
    down = np.vdot(seen[:, 0, ..., 1:], seen[:, 1, ..., :-1])
    along = np.vdot(seen[:, :, 0], seen[:, :, 1])
    return Products(complex(up) / power, complex(down) / power, complex(along) / power, count)


class Tracker:
    """Kalman filters: one of the time and the clock's error, and one of the frequency."""

    def __init__(self) -> None:
        self._time, self._both, self._clock = 0.3e-6**2, 0.0, 10e-6**2  # their covariances
        self._offset = 100.0**2

    def correct(self, timing: Timing, measured: Products, subframes: int) -> None:
        """With the products of so many subframes, which ended where `timing` begins."""
        passed_s = subframes * SUBFRAME_S
        self._time += passed_s * (2 * self._both + passed_s * self._clock)
        self._time += subframes * _TIME_STEP_S**2
        self._both += passed_s * self._clock
        self._clock += subframes * _CLOCK_STEP**2
        late_s = -cmath.phase(measured.across) / RADIANS_A_SECOND
        noise = measured.variance(measured.across) / 2 / RADIANS_A_SECOND**2 + _TIME_S**2
        if late_s**2 > max(25 * noise, _JUMP_S**2):  # lost samples, which say nothing of the clock
            self._time += late_s**2
        total = self._time + noise
        timing.start_s += late_s * self._time / total
        error = timing.clock_error + late_s * self._both / total
        timing.clock_error = min(max(error, -2 * MOST_CLOCK_ERROR), 2 * MOST_CLOCK_ERROR)
        self._clock -= self._both**2 / total
        self._time, self._both = self._time * noise / total, self._both * noise / total

        self._offset += subframes * _OFFSET_STEP_HZ**2
        hertz = 1 / (2 * math.pi * SLOT_S)
        noise = measured.variance(measured.along) * hertz**2 + _OFFSET_HZ**2
        gain = self._offset / (self._offset + noise)
        timing.offset_hz += gain * cmath.phase(measured.along) * hertz
        self._offset *= 1 - gain
