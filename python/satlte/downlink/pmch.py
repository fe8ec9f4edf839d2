"""PMCH, in MBSFN subframes. TS 36.211 6.5, 6.10.2.

Their grids have 12 symbols: see `mbsfn_control` in ofdm.py. Antenna port 4 is sent on port 0.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from gnuradio.modemkit.arrays import Complexes, Samples
from gnuradio.modemkit.errors import InputError

from .. import sizes
from ..cell import Cell
from . import pilots
from .elements import Elements, elements_of
from .estimator import CombEstimator
from .pdsch import Codeword, Pdsch
from .precoding import PLAIN, diversity

SUBFRAMES = (1, 2, 3, 6, 7, 8)


@lru_cache(16)
def _elements(subcarriers: int, control_symbols: int) -> Elements:
    mask = np.ones((12, subcarriers), bool)
    mask[:control_symbols] = False
    mask.put(pilots.MBSFN_COMB.elements(subcarriers), False)
    return elements_of(mask)


@dataclass(frozen=True)
class Pmch:
    """The settings of an MBSFN area."""

    area: int
    mcs: int
    control_symbols: int = 2

    def __post_init__(self) -> None:
        sizes.downlink_mcs(self.mcs)
        if self.area not in range(256):
            raise InputError(f"an MBSFN area is 0 to 255, not {self.area}")
        if self.control_symbols not in (1, 2):
            raise InputError(f"there are 1 or 2 control symbols, not {self.control_symbols}")

    def plan(self, cell: Cell, tti: int) -> Pdsch:
        if tti % 10 not in SUBFRAMES:
            raise InputError(f"the MBSFN subframes are among {SUBFRAMES}, and {tti % 10} is not")
        mcs = sizes.downlink_mcs(self.mcs)
        word = Codeword(mcs.block_size(cell.prbs), mcs.modulation, (tti % 10 << 9) + self.area)
        where = _elements(cell.subcarriers, self.control_symbols)
        return Pdsch(where, diversity(1), PLAIN, (word,))

    def place(self, grid: Samples, cell: Cell, tti: int, data: bytes) -> None:
        """With its pilots."""
        plan = self.plan(cell, tti)
        plan.place(grid[:1], plan.encode([data]))
        values = pilots.mbsfn_values(cell.prbs, tti % 10, self.area)
        grid.put(pilots.MBSFN_COMB.elements(cell.subcarriers), values)


class PmchReader:
    def __init__(self, cell: Cell, pmch: Pmch) -> None:
        self._cell, self._pmch = cell, pmch
        self._estimator = CombEstimator([pilots.MBSFN_COMB], cell.subcarriers, True)

    def read(self, grid: Complexes, tti: int) -> bytes | None:
        """The transport block, or None if its CRC fails."""
        plan = self._pmch.plan(self._cell, tti)
        sent = pilots.mbsfn_values(self._cell.prbs, tti % 10, self._pmch.area)
        symbols, weights = plan.equalise(grid, self._estimator.from_pilots(grid, sent))
        return plan.codewords[0].decode(symbols[0], weights[0])
