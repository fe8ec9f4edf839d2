"""The synchronisation signals. TS 36.211 6.11."""

from functools import cache, lru_cache

import numpy as np
from gnuradio.modemkit.arrays import Integers, Samples

from ..cell import Cell
from .elements import frozen, middle

SUBFRAMES = (0, 5)
LENGTH = 62
_ROOTS = (25, 29, 34)


@cache
def pss(sector: int) -> Samples:
    """6.11.1.1: (62,), for a cell's identity modulo 3."""
    n = np.delete(np.arange(63), 31)
    return frozen(np.exp(-1j * np.pi * _ROOTS[sector] * n * (n + 1) / 63).astype(np.complex64))


@cache
def _m_sequence(*taps: int) -> Integers:
    x = [0, 0, 0, 0, 1]
    for i in range(26):
        x.append(sum(x[i + tap] for tap in taps) % 2)
    return 1 - 2 * np.array(x * 2)


@lru_cache(1008)
def sss(cell_id: int, subframe: int) -> Samples:
    """6.11.2.1: (62,), for subframe 0 or 5."""
    group, sector = divmod(cell_id, 3)
    q = (group + group // 30 * (group // 30 + 1) // 2) // 30
    m = group + q * (q + 1) // 2
    shifts = m % 31, (m + m // 31 + 1) % 31
    even, odd = shifts[::-1] if subframe else shifts
    s, c, z = _m_sequence(0, 2), _m_sequence(0, 3), _m_sequence(0, 1, 2, 4)
    d = np.empty(LENGTH, np.complex64)
    d[0::2] = s[even:][:31] * c[sector:][:31]
    d[1::2] = s[odd:][:31] * c[sector + 3 :][:31] * z[even % 8 :][:31]
    return frozen(d)


def symbols(cell: Cell) -> slice:
    """SSS's, then PSS's."""
    return slice(cell.symbols // 2 - 2, cell.symbols // 2)


def place(grid: Samples, cell: Cell, subframe: int) -> None:
    """On every port, if the subframe has them."""
    if subframe in SUBFRAMES:
        signals = sss(cell.cell_id, subframe), pss(cell.cell_id % 3)
        grid[:, symbols(cell), middle(cell, LENGTH)] = signals
