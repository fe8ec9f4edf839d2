"""Layer mapping and precoding. TS 36.211 6.3.3, 6.3.4."""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
from gnuradio.modemkit.arrays import Complexes, Reals, Samples
from numpy.typing import ArrayLike

from ..native import kernels
from .elements import Elements, frozen

PLAIN = frozen(np.ones(14, np.float32))
"""The amplitudes of a channel that has the pilots' power in every symbol."""


class Precoding(NamedTuple):
    matrices: Samples
    """(cycle, ports, layers): element i has matrix i modulo the cycle."""

    alamouti: bool = False
    """One stream x makes two layers: x0, x1 and -x1*, x0*."""

    @property
    def streams(self) -> int:
        return 1 if self.alamouti else self.matrices.shape[2]

    def place(
        self, grid: Samples, elements: Elements, symbols: Complexes, amplitudes: Reals = PLAIN
    ) -> None:
        """Adds (streams, elements) to the grid, with an amplitude for each of its symbols."""
        kernels.precode(grid, elements, symbols, *self, amplitudes)


def _precoding(matrices: ArrayLike, alamouti: bool = False) -> Precoding:
    return Precoding(frozen(np.array(matrices, np.complex64)), alamouti)


def switched_pairs(pairs: Sequence[int]) -> Precoding:
    """Diversity on four ports. For each element of the cycle, 0 is ports 0 and 2; 1 is 1 and 3."""
    return _precoding([np.eye(4)[:, pair::2] / 2**0.5 for pair in pairs], True)


@cache
def diversity(ports: int) -> Precoding:
    """6.3.4.1 for one port, and 6.3.4.3 for more."""
    if ports == 4:
        return switched_pairs((0, 0, 1, 1))
    return _precoding([np.eye(ports) / ports**0.5], ports == 2)


LARGE_DELAY_CDD = _precoding(np.array([[[1, 1], [1, -1]], [[1, 1], [-1, 1]]]) / 2)
"""6.3.4.2.2: W D(i) U for two ports."""

CODEBOOK = {
    1: [_precoding(np.array([[[1], [x]]]) / 2**0.5) for x in (1, -1, 1j, -1j)],
    2: [_precoding(np.array([[[1, 1], [x, -x]]]) / 2) for x in (1, 1j)],
}
"""Table 6.3.4.2.3-1: the closed loop on two ports, by the number of layers."""
