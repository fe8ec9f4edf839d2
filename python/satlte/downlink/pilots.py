"""Cell-specific and MBSFN reference signals. TS 36.211 6.10.1, 6.10.2."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from gnuradio.modemkit.arrays import Integers, Mask, Samples

from ..cell import Cell
from ..coding.gold import gold
from ..modulation import Modulation, modulate
from .elements import frozen

_MOST_PRBS = 110


class Comb(NamedTuple):
    """A port's pilots: in each of `symbols`, every `spacing` subcarriers from its offset."""

    symbols: tuple[int, ...]
    offsets: tuple[int, ...]
    spacing: int = 6

    def subcarriers(self, width: int) -> Integers:
        """(symbols, pilots)."""
        return np.add.outer(self.offsets, np.arange(0, width, self.spacing))

    def elements(self, width: int) -> Integers:
        """(symbols, pilots)."""
        return self.subcarriers(width) + width * np.array(self.symbols)[:, None]


MBSFN_COMB = Comb((2, 6, 10), (0, 1, 0), 2)


def comb(cell: Cell, port: int, mbsfn: bool = False) -> Comb:
    """6.10.1.2. An MBSFN subframe has only those of its first two symbols."""
    slot = cell.symbols // 2
    symbols = (0, slot - 3, slot, 2 * slot - 3) if port < 2 else (1, slot + 1)
    offsets = tuple((3 * (port + i) + cell.cell_id) % 6 for i in range(len(symbols)))
    return Comb(symbols[:1], offsets[:1]) if mbsfn else Comb(symbols, offsets)


def _sequence(c_init: int, per_block: int, prbs: int) -> Samples:
    first = (_MOST_PRBS - prbs) * per_block // 2
    return modulate(gold(c_init, 2 * (first + per_block * prbs))[2 * first :], Modulation.QPSK)


def _count(subframe: int, symbol: int, per_slot: int) -> int:
    slot, within = divmod(symbol, per_slot)
    return 7 * (2 * subframe + slot + 1) + within + 1


def values(cell: Cell, subframe: int, port: int, mbsfn: bool = False) -> Samples:
    """6.10.1.1: (symbols, pilots) of the port's comb."""
    identity = 2 * cell.cell_id + 1
    counts = (_count(subframe, s, cell.symbols // 2) for s in comb(cell, port, mbsfn).symbols)
    c_inits = ((count * identity << 10) + identity - cell.extended_prefix for count in counts)
    return np.array([_sequence(c_init, 2, cell.prbs) for c_init in c_inits])


@lru_cache(40)
def mbsfn_values(prbs: int, subframe: int, area: int) -> Samples:
    """6.10.2.1: (symbols, pilots) of MBSFN_COMB."""
    c_inits = ((_count(subframe, s, 6) * (2 * area + 1) << 9) + area for s in MBSFN_COMB.symbols)
    return frozen(np.array([_sequence(c_init, 6, prbs) for c_init in c_inits]))


@lru_cache(256)
def of_all_ports(cell: Cell, subframe: int, mbsfn: bool = False) -> Samples:
    """(rows, pilots): a row for each symbol of each port."""
    return frozen(np.vstack([values(cell, subframe, port, mbsfn) for port in range(cell.ports)]))


@lru_cache(64)
def _places(cell: Cell, mbsfn: bool) -> Integers:
    plane = (12 if mbsfn else cell.symbols) * cell.subcarriers
    combs = (comb(cell, port, mbsfn) for port in range(cell.ports))
    return np.vstack([c.elements(cell.subcarriers) + port * plane for port, c in enumerate(combs)])


def place(grid: Samples, cell: Cell, subframe: int, mbsfn: bool = False) -> None:
    grid.put(_places(cell, mbsfn), of_all_ports(cell, subframe, mbsfn))


@lru_cache(64)
def reserved(cell: Cell, ports: int | None = None) -> Mask:
    """(symbols, subcarriers): where any port has a pilot, were there that many."""
    mask = np.zeros((cell.symbols, cell.subcarriers), bool)
    for port in range(ports or cell.ports):
        mask.put(comb(cell, port).elements(cell.subcarriers), True)
    return frozen(mask)
