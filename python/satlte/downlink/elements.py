"""Lists of resource elements."""

from typing import Any, TypeVar

import numpy as np
from gnuradio.modemkit.arrays import Mask, Samples
from numpy.typing import NDArray

from ..cell import Cell

Elements = NDArray[np.int32]
"""symbol * subcarriers + subcarrier of each, in the order of mapping."""

_Array = TypeVar("_Array", bound=NDArray[Any])


def frozen(array: _Array) -> _Array:
    """For what a cache hands out."""
    array.flags.writeable = False
    return array


def elements_of(mask: Mask) -> Elements:
    """Those set in (symbols, subcarriers), by subcarrier first."""
    return frozen(np.flatnonzero(mask).astype(np.int32))


def middle(cell: Cell, count: int = 72) -> slice:
    """The subcarriers around DC."""
    return slice((cell.subcarriers - count) // 2, (cell.subcarriers + count) // 2)


def empty_grid(cell: Cell, mbsfn: bool = False) -> Samples:
    return np.zeros((cell.ports, 12 if mbsfn else cell.symbols, cell.subcarriers), np.complex64)
