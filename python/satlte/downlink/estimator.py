"""The channel and the noise of a subframe, from its pilots, and equalising with them."""

import math
from collections.abc import Sequence
from functools import cache, partial
from typing import NamedTuple

from gnuradio.modemkit.arrays import Complexes, Reals, Samples
from gnuradio.modemkit.errors import InputError

from ..cell import SPACING_HZ, Cell
from ..native import kernels
from . import pilots, wiener
from .elements import Elements
from .precoding import PLAIN, Precoding


class Channel(NamedTuple):
    response: Samples
    """(antennas, ports, symbols, subcarriers)."""

    precision: Reals
    """(antennas, blocks): 1 over the variance of noise, interference and the estimate's error."""

    power: float
    """Of one port's pilot at one antenna, without the noise."""

    noise: float
    """The variance on an element."""

    offset_hz: float
    """The frequency offset that is left in the grid, within +-1 kHz."""

    delay_s: float
    """The mean delay of the paths, from -4 to 7 us with the normal prefix."""

    @property
    def snr_db(self) -> float:
        """Of one port's pilot at one antenna, between -30 and about 50 dB."""
        return 10 * math.log10(max(self.power / self.noise, 1e-3))

    def equalise(
        self, grid: Complexes, elements: Elements, precoding: Precoding, amplitudes: Reals = PLAIN
    ) -> tuple[Samples, Reals]:
        """The unbiased symbols, and the SNR of each: both (streams, elements).

        `amplitudes` are those with which each symbol of the subframe was sent.
        """
        return kernels.equalise(
            grid, self.response, self.precision, elements, *precoding, amplitudes
        )


class CombEstimator:
    """For any pilots. It measures delay spread, Doppler spread and SNR, and filters for them.

    Those statistics, but never the channel itself, are averaged over subframes of a weak signal.
    """

    def __init__(
        self, combs: Sequence[pilots.Comb], subcarriers: int, extended_prefix: bool
    ) -> None:
        times = wiener.symbol_starts(extended_prefix)
        self._combs, self._extended = tuple(combs), extended_prefix
        self._shape = len(times), subcarriers
        spacing, places = combs[0].spacing, [(list(c.symbols), list(c.offsets)) for c in combs]
        far_echoes = extended_prefix and spacing == 6
        self._kernel = kernels.ChannelEstimator(
            subcarriers, spacing, times.tolist(), places, far_echoes
        )

    def from_pilots(self, grid: Complexes, sent: Samples) -> Channel:
        """`sent` has a row for each symbol of each comb."""
        if grid.shape[1:] != self._shape or not len(grid):
            raise InputError(
                "the grid is (antennas, {}, {}), not {}".format(*self._shape, grid.shape)
            )
        width, doppler, snr, offset, delay = self._kernel.survey(grid, sent)
        model = wiener.model_for(width, doppler, snr)
        filters = wiener.filters(self._combs, self._shape[1], self._extended, model)
        return Channel(*self._kernel.interpolate(filters), offset * SPACING_HZ, delay / SPACING_HZ)


class Estimator(CombEstimator):
    """For a cell's own pilots. With `mbsfn`, for the control symbols of MBSFN subframes."""

    def __init__(self, cell: Cell, mbsfn: bool = False) -> None:
        combs = [pilots.comb(cell, port, mbsfn) for port in range(cell.ports)]
        super().__init__(combs, cell.subcarriers, cell.extended_prefix or mbsfn)
        self._sent = cache(partial(pilots.of_all_ports, cell, mbsfn=mbsfn))

    def estimate(self, grid: Complexes, tti: int) -> Channel:
        """`grid` is (antennas, symbols, subcarriers), at any level."""
        return self.from_pilots(grid, self._sent(tti % 10))
