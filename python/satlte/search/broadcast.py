"""A cell's MIB, also from under the PBCH of stronger cells that have the same timing."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from gnuradio.modemkit.arrays import Samples

from ..cell import Cell
from ..downlink import pbch, pilots
from ..downlink.elements import empty_grid, middle
from ..downlink.estimator import Estimator
from .timing import Timing, narrow

_SAME_TIME_S, _SAME_OFFSET_HZ = 4e-6, 500.0
_BURST_RATIO = 4.0


@dataclass
class Lock:
    """A cell that has been found. `spare` is the last ten bits of its MIB."""

    cell: Cell
    timing: Timing
    spare: int = 0


def without_others(grid: Samples, cell: Cell, at: Timing, others: Sequence[Lock]) -> Samples:
    """The middle 72 subcarriers of a subframe 0, less the other cells' pilots and PBCH."""
    edge = grid.shape[-1] // 2 - 36
    grid = grid[..., edge : edge + 72]
    for other in others:
        theirs = other.timing.first_from(at.start_s - _SAME_TIME_S)
        if (
            theirs.start_s < at.start_s + _SAME_TIME_S
            and abs(theirs.offset_hz - at.offset_hz) < _SAME_OFFSET_HZ
            and (theirs.tti % 10, other.cell.extended_prefix) == (0, cell.extended_prefix)
        ):
            grid = _cancelled(grid, pbch.Mib(other.cell, theirs.tti // 10, other.spare))
    return grid


def levelled(grid: Samples, cell: Cell) -> Samples:
    """With little weight on the symbols that a burst has hit, such as another cell's PSS."""
    power = (abs(grid) ** 2).mean(axis=(0, 2))
    usual = np.sort(power[pbch.symbols(cell)])[1]
    return grid * np.where(power > _BURST_RATIO * usual, usual / (power + 1e-35), 1)[:, None]


def _cancelled(grid: Samples, mib: pbch.Mib) -> Samples:
    response = Estimator(narrow(mib.cell)).estimate(grid, 0).response
    references, broadcast = empty_grid(mib.cell), empty_grid(mib.cell)
    pilots.place(references, mib.cell, 0)
    pbch.place(broadcast, mib)
    references, broadcast = (
        (response * sent[..., middle(mib.cell)]).sum(axis=1) for sent in (references, broadcast)
    )
    gain = np.vdot(broadcast, grid) / (np.vdot(broadcast, broadcast) + 1e-35)  # no cell says it
    return grid - references - np.complex64(gain) * broadcast
