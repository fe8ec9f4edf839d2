"""Errors of time and frequency, from how the phase changes between neighbouring pilots."""

import cmath
import math
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from ..cell import SLOT_S, SPACING_HZ, SUBFRAME_S, Cell
from ..downlink import pilots
from ..native import kernels
from .timing import MOST_CLOCK_ERROR, Timing

RADIANS_A_SECOND = 2 * math.pi * 3 * SPACING_HZ
"""How a delay rotates a pilot against the one three subcarriers above it."""

HEARD_SIGMAS = 4.0
_TRACKED_BLOCKS = 25

# Standard deviations: of a measurement, at the least, and of the change in a subframe.
_TIME_S, _TIME_STEP_S, _CLOCK_STEP = 100e-9, 20e-9, 0.02e-6
_OFFSET_HZ, _OFFSET_STEP_HZ = 50.0, 10.0
_JUMP_S = 1.5e-6

_STRIDE, _SETTLED, _STRONG, _STEADY = 4, 40, 0.8, 0.15


class Products(NamedTuple):
    """Sums of products of pilots, over their mean power. Those of several subframes add up.

    up, down: of a slot's second pilot symbol with its first, 3 subcarriers higher or lower.
    along: of the second slot with the first.
    terms: how many are in each.
    """

    up: complex = 0j
    down: complex = 0j
    along: complex = 0j
    terms: int = 0

    def plus(self, other: "Products") -> "Products":
        sums = self.up + other.up, self.down + other.down, self.along + other.along
        return Products(*sums, self.terms + other.terms)

    @property
    def across(self) -> complex:
        """Its phase falls with the delay, and does not depend on a small frequency offset."""
        return (self.up + self.down.conjugate()) / 2

    @property
    def sigmas(self) -> float:
        """How far they stand out of what noise gives."""
        return (self.up + self.down + self.along).real / math.sqrt(1.5 * self.terms + 1e-9)

    def variance(self, product: complex) -> float:
        """Of the phase of one of these sums."""
        coherence = min(abs(product) / self.terms, 1.0)
        return (1 - coherence**2) / (2 * self.terms * coherence**2 + 1e-9)


@lru_cache(32)
def pilot_pairs(cell: Cell) -> list[kernels.PilotPairs]:
    """Of the first two ports, in the middle of the band: for each subframe of a frame."""
    count, size = 2 * min(cell.prbs, _TRACKED_BLOCKS) - 1, cell.symbols * cell.subcarriers
    combs = [pilots.comb(cell, port) for port in range(min(cell.ports, 2))]
    lower = np.array([[0, comb.offsets[1] < comb.offsets[0]] for comb in combs])
    chosen = (cell.prbs - count // 2 - 1 + lower[..., None] + np.arange(count))[None]

    def paired(by_port: list[Any]) -> Any:
        slots = np.reshape(by_port, (len(combs), 2, 2, -1)).swapaxes(0, 1)
        return np.take_along_axis(slots, chosen, axis=3)

    places = paired([comb.elements(cell.subcarriers) for comb in combs])
    sent = (paired([pilots.values(cell, n, 0)] * len(combs)) for n in range(10))
    return [kernels.PilotPairs(places, values.conj(), count, size) for values in sent]


class Tracker:
    """Kalman filters: one of the time and the clock's error, and one of the frequency."""

    def __init__(self) -> None:
        self._time, self._both, self._clock = 0.3e-6**2, 0.0, 20e-6**2  # their covariances
        self._offset, self._corrections = 100.0**2, 0

    def can_wait(self, measured: Products, subframes: int) -> bool:
        """Whether a strong signal is followed so well that this measurement is not needed."""
        return (
            subframes < _STRIDE
            and self._corrections > _SETTLED
            and measured.along.real > _STRONG * measured.terms
            and abs((measured.up - measured.down).imag) < _STEADY * measured.terms
            and abs(measured.along.imag) < _STEADY * measured.terms
        )

    def correct(self, timing: Timing, measured: Products, subframes: int) -> None:
        """With the products of so many subframes, which ended where `timing` begins."""
        passed_s = subframes * SUBFRAME_S
        self._corrections += 1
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
