"""Alamouti's code between the satellite and ground repeaters. M.2047 2.4.6.4.

The cell has two ports. The satellite and every other repeater send port 0. The rest make port 1
from it. A pair is two subcarriers, so a terminal sees LTE's transmit diversity and needs no change.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from gnuradio.modemkit.arrays import Samples
from gnuradio.modemkit.errors import InputError

from .. import ofdm
from ..cell import Cell
from ..downlink import pbch, pdsch, pilots
from ..downlink.elements import empty_grid


def second_port(first: Samples, cell: Cell, tti: int) -> Samples:
    """-x2*, x1* for each x1, x2 of port 0's grid (symbols, subcarriers), with port 1's pilots."""
    if cell.ports != 2:
        raise InputError(f"repeaters cooperate in a cell of 2 ports, not {cell.ports}")
    grid = empty_grid(cell)
    pilots.place(grid, cell, tti % 10)
    copied = pdsch.broadcast_mask(cell, tti % 10)  # PSS and SSS, and the gaps in PBCH
    if tti % 10 == 0:
        copied.put(pbch.elements(cell), False)
    free = ~pilots.reserved(cell)
    paired, second = free & ~copied, grid[1]
    second[free & copied] = first[free & copied]
    second[paired] = (first[paired].reshape(-1, 2)[:, ::-1].conj() * [-1, 1]).ravel()
    return np.asarray(second)


def transcode(feed: Samples, cell: Cell, tti: int) -> Samples:
    """What a repeater of port 1 sends for one subframe of port 0's samples: both (1, samples).

    As in the clause, its feed from the satellite has no errors.
    """
    return ofdm.modulate(second_port(ofdm.demodulate(feed, cell)[0], cell, tti)[None], cell)


class Holds(NamedTuple):
    """In samples."""

    gateway: int
    """Of the signal that goes straight to the terminals: whole subframes."""
    repeaters: list[int]


def even_out(lags_s: Sequence[float], cell: Cell) -> Holds:
    """The coarse and the fine delays that make all signals arrive together.

    `lags_s` says how much later than the satellite's each repeater's signal would arrive, by its
    feeder link and its processing.
    """
    if not all(abs(lag) <= 1 for lag in lags_s):
        raise InputError(f"a repeater's lag is at most 1 s, not {list(lags_s)}")
    lags = [round(lag * cell.sample_rate_hz) for lag in lags_s]
    coarse = -(-max([0, *lags]) // cell.subframe_samples) * cell.subframe_samples
    return Holds(coarse, [coarse - lag for lag in lags])
