"""Enhanced paging, on the E-PPCH. M.2047 1.1.3.6.

It tells a terminal in deep shadow that it is called. The M-TMSI goes out in segments, each as one
Zadoff-Chu sequence, and a terminal sleeps again at the first segment that is not its own.
"""

import math
from dataclasses import dataclass
from functools import cache, lru_cache

import numpy as np
from gnuradio.modemkit.arrays import Complexes, Integers, Samples
from gnuradio.modemkit.errors import InputError
from scipy import fft

from ..assumed.bmsat import (
    PAGING_BOOST_DB,
    PAGING_LENGTH,
    PAGING_REPEATS,
    PAGING_SEGMENTS,
    paging_root,
)
from ..cell import SPACING_HZ, Cell
from ..downlink import pilots, regions
from ..downlink.elements import frozen, middle
from ..uplink.config import require
from ..uplink.estimation import finite
from ..uplink.pilots import zadoff_chu

HALF_FRAME = 5
SYMBOLS = slice(3, 5)
_WIDTH = 72
_SEGMENT_BITS = 32 // PAGING_SEGMENTS
_VALUES = 1 << _SEGMENT_BITS
_DELAYS_S = np.linspace(-1e-6, 1e-6, 5)
"""The errors of the terminal's timing that are tried, in steps of half the resolution."""


def segments(m_tmsi: int) -> list[int]:
    """The values, highest bits first."""
    require("an M-TMSI", m_tmsi, range(1 << 32))
    return [m_tmsi >> at & _VALUES - 1 for at in reversed(range(0, 32, _SEGMENT_BITS))]


@cache
def _sequences() -> Samples:
    """(segment numbers, values, symbols, subcarriers)."""
    roots = [paging_root(*segment) for segment in np.ndindex(PAGING_SEGMENTS, _VALUES)]
    rows = [np.resize(zadoff_chu(root, PAGING_LENGTH), 2 * _WIDTH) for root in roots]
    return frozen(np.array(rows, np.complex64).reshape(PAGING_SEGMENTS, _VALUES, 2, _WIDTH))


@dataclass(frozen=True)
class Paging:
    """The settings that a beam broadcasts."""

    cell: Cell
    repeats: int = PAGING_REPEATS
    """A power of 2, so that a whole number of pages fits the cycle of the frame number."""
    boost_db: float = PAGING_BOOST_DB

    def __post_init__(self) -> None:
        require("the number of a segment's repeats", self.repeats, [1 << n for n in range(9)])
        if not math.fabs(self.boost_db) <= 30:
            raise InputError(f"the E-PPCH's boost is -30 to 30 dB, not {self.boost_db}")
        if self.cell.extended_prefix:
            raise InputError("with the extended prefix, the SSS has the E-PPCH's second symbol")

    @property
    def duration_ms(self) -> int:
        """Of a page. One begins at each multiple."""
        return HALF_FRAME * self.repeats * PAGING_SEGMENTS

    def position(self, tti: int) -> tuple[int, int] | None:
        """The segment and its repeat, if the subframe has the channel."""
        half_frames, within = divmod(tti % self.duration_ms, HALF_FRAME)
        return None if within else divmod(half_frames, self.repeats)

    def place(self, grid: Samples, tti: int, cfi: int, m_tmsi: int) -> None:
        """Adds this subframe's part of a page, if it has one, to a finished grid."""
        values = segments(m_tmsi)
        if (position := self.position(tti)) is None:
            return
        own, free = grid[:, SYMBOLS, middle(self.cell)], _free(self.cell)
        if regions.control_symbols(self.cell, cfi) > SYMBOLS.start:
            raise InputError(f"at CFI {cfi} the control region has the E-PPCH's first symbol")
        if np.any(own * free):
            raise InputError("a PDSCH has the E-PPCH's elements, the middle 72 subcarriers")
        number = position[0]
        own[0] += _sequences()[number, values[number]] * free * 10 ** (self.boost_db / 20)

    def likeliest(self, repeats: Complexes) -> tuple[int, int]:
        """The number and the value of a segment, from (repeats, antennas, 2, 72) elements.

        The repeats are added with each rotation that a frequency error could have given them.
        """
        sums = fft.fft(finite(repeats), 2 * len(repeats), axis=0)
        matches = sums.reshape(-1, 2 * _WIDTH) @ _references(self.cell)
        power = np.sum(abs(matches.reshape(*sums.shape[:2], -1, len(_DELAYS_S))) ** 2, axis=1)
        return divmod(int(np.argmax(power.max(axis=(0, 2)))), _VALUES)


def _free(cell: Cell) -> Integers:
    return 1 - pilots.reserved(cell)[SYMBOLS, middle(cell)].astype(np.int8)


@lru_cache(8)
def _references(cell: Cell) -> Samples:
    """(elements, sequences times delays), conjugated."""
    slopes = np.exp(-2j * np.pi * SPACING_HZ * np.outer(_DELAYS_S, np.arange(_WIDTH)))
    delayed = (_sequences() * _free(cell))[:, :, None] * slopes[:, None]
    return frozen(delayed.reshape(-1, 2 * _WIDTH).conj().T.astype(np.complex64))


class Listener:
    """A terminal that has the beam's timing, and waits for its own M-TMSI."""

    def __init__(self, paging: Paging, m_tmsi: int) -> None:
        self._paging, self._values = paging, segments(m_tmsi)
        self._matched = 0
        self._heard: list[Complexes] = []

    def awake(self, tti: int) -> bool:
        """Whether it needs this subframe."""
        return self._paging.position(tti) in ((0, 0), (self._matched, len(self._heard)))

    def push(self, grid: Complexes, tti: int) -> bool:
        """Takes a grid (antennas, symbols, subcarriers). True if that completes its own page."""
        if not self.awake(tti):
            return False
        if self._paging.position(tti) == (0, 0):
            self._matched, self._heard = 0, []
        self._heard.append(grid[:, SYMBOLS, middle(self._paging.cell)].copy())
        if len(self._heard) < self._paging.repeats:
            return False
        heard, self._heard = np.array(self._heard), []
        own = self._matched, self._values[self._matched]
        matches = heard.any() and self._paging.likeliest(heard) == own
        self._matched = self._matched + 1 if matches else 0
        return self._matched == PAGING_SEGMENTS
