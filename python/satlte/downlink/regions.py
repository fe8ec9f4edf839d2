"""Which elements of the first symbols each control channel has. TS 36.211 6.2.4, 6.7-6.9."""

import math
from functools import lru_cache

import numpy as np
from gnuradio.modemkit.arrays import Integers
from gnuradio.modemkit.errors import InputError

from ..cell import Cell
from ..coding.rate_matching import subblock_order
from . import pilots
from .elements import Elements, frozen

CCE_ELEMENTS = 36


def control_symbols(cell: Cell, cfi: int) -> int:
    """TS 36.212 5.3.4."""
    return cfi + (cell.prbs <= 10)


def lawful_cfis(cell: Cell, mbsfn: bool = False) -> range:
    """Tables 6.7-1 and 6.9.3-1."""
    fewest = 1 + (cell.extended_phich or cell.ports == 4) if mbsfn else 1 + 2 * cell.extended_phich
    extra = control_symbols(cell, 0)
    return range(max(fewest - extra, 1), 3 - extra if mbsfn else 4)


def check_cfi(cell: Cell, cfi: int, mbsfn: bool = False) -> None:
    if cfi not in (lawful := lawful_cfis(cell, mbsfn)):
        raise InputError(f"the CFI here is one of {', '.join(map(str, lawful))}, not {cfi}")


def phich_units(cell: Cell) -> int:
    """6.9: each holds a group, or two with the extended prefix."""
    return math.ceil(cell.phich_ng * cell.prbs / 8)


def _groups(cell: Cell, symbol: int) -> Integers:
    """6.2.4: (groups, 4), the elements of each resource-element group of a symbol."""
    free = ~pilots.reserved(cell, max(cell.ports, 2))[symbol]
    return (np.flatnonzero(free) + symbol * cell.subcarriers).reshape(-1, 4)


@lru_cache(64)
def pcfich_elements(cell: Cell) -> Elements:
    """6.7.4: (16,)."""
    groups = (cell.cell_id + np.arange(4) * cell.prbs // 2) % (2 * cell.prbs)
    return frozen(_groups(cell, 0)[groups].ravel().astype(np.int32))


def _groups_without(cell: Cell, symbol: int, taken: Elements) -> Integers:
    groups = _groups(cell, symbol)
    return groups[~np.isin(groups[:, 0], taken)]


@lru_cache(64)
def phich_elements(cell: Cell, mbsfn: bool = False) -> Elements:
    """6.9.3: (mapping units, 12)."""
    free = [_groups_without(cell, symbol, pcfich_elements(cell)) for symbol in range(3)]
    short = cell.extended_phich and mbsfn
    elements = np.empty((phich_units(cell), 3, 4), np.int32)
    for unit, i in np.ndindex(elements.shape[:2]):
        groups = free[(unit // 2 + i + 1) % 2 if short else i * cell.extended_phich]
        n = len(groups)
        elements[unit, i] = groups[(cell.cell_id * n // len(free[short]) + unit + i * n // 3) % n]
    return frozen(elements.reshape(-1, 12))


@lru_cache(128)
def pdcch_elements(cell: Cell, cfi: int, mbsfn: bool = False) -> Elements:
    """6.8.5: (CCEs * 36,), in the order of the CCEs."""
    taken = np.append(pcfich_elements(cell), phich_elements(cell, mbsfn))
    groups, order = [], []
    for symbol in range(control_symbols(cell, cfi)):
        groups.append(_groups_without(cell, symbol, taken))
        size = cell.subcarriers // len(_groups(cell, symbol))
        order.append(groups[-1][:, 0] % cell.subcarriers // size * size * 4 + symbol)
    in_order = np.vstack(groups)[np.argsort(np.concatenate(order))]
    quadruplets = np.empty_like(in_order, np.int32)
    quadruplets[np.roll(subblock_order(len(in_order)), -cell.cell_id)] = in_order
    return frozen(quadruplets[: len(in_order) // 9 * 9].ravel())


def cce_count(cell: Cell, cfi: int, mbsfn: bool = False) -> int:
    return len(pdcch_elements(cell, cfi, mbsfn)) // CCE_ELEMENTS
