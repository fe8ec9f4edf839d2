"""The sounding reference signal, and what it tells the gateway. TS 36.211 5.5.3; TS 36.213 8.2."""

from dataclasses import dataclass
from math import prod
from typing import NamedTuple

import numpy as np
from gnuradio.modemkit.arrays import Reals, Samples
from gnuradio.modemkit.errors import InputError

from ..cell import SPACING_HZ, TTIS
from .config import Uplink, require
from .estimation import Measurement, estimate, finite
from .pilots import shifted, slot_sequence

_TREES = (
    (96, 48, 24, 4), (96, 32, 16, 4), (80, 40, 20, 4), (72, 24, 12, 4), (64, 32, 16, 4),
    (60, 20, 4, 4), (48, 24, 12, 4), (48, 16, 8, 4), (40, 20, 4, 4), (36, 12, 4, 4),
    (32, 16, 8, 4), (24, 4, 4, 4), (20, 4, 4, 4), (16, 4, 4, 4), (12, 4, 4, 4), (8, 4, 4, 4),
    (4, 4, 4, 4),
)  # fmt: skip
"""m_SRS of Tables 5.5.3.2-1 to -4. Each table is eight consecutive rows."""
_FIRST_TREE = {6: 9, 15: 9, 25: 9, 50: 6, 75: 3, 100: 0}
_SUBFRAMES = (
    "0123456789", "02468", "13579", "05", "16", "27", "38", "0156", "2378", "0", "1", "2", "3",
    "0123468", "01234568",
)  # fmt: skip
"""Table 5.5.3.3-1."""
_PERIODS = {317: 320, 157: 160, 77: 80, 37: 40, 17: 20, 7: 10, 2: 5, 0: 2}
"""TS 36.213 Table 8.2-1, by the first index of each range."""


@dataclass(frozen=True)
class Sounding:
    """One terminal's settings. It hops if `hopping_bandwidth` is less than `bandwidth`."""

    config_index: int = 7
    bandwidth: int = 0
    hopping_bandwidth: int = 3
    frequency_position: int = 0
    comb: int = 0
    cyclic_shift: int = 0

    def __post_init__(self) -> None:
        require("sounding's configuration index", self.config_index, range(637))
        require("sounding's bandwidth", self.bandwidth, range(4))
        require("sounding's hopping bandwidth", self.hopping_bandwidth, range(4))
        require("sounding's frequency position", self.frequency_position, range(24))
        require("sounding's comb", self.comb, range(2))
        require("sounding's cyclic shift", self.cyclic_shift, range(8))

    @property
    def period(self) -> int:
        return _PERIODS[self._first_index]

    @property
    def _first_index(self) -> int:
        return next(first for first in _PERIODS if first <= self.config_index)

    def is_due(self, uplink: Uplink, tti: int) -> bool:
        offset = self.config_index - self._first_index
        return (tti - offset) % self.period == 0 and bool(reserved_prbs(uplink, tti))


class Sounded(NamedTuple):
    measurement: Measurement
    first_prb: int
    snr_db: Reals
    """Of each resource block that was sounded, the mean over the antennas."""


def _tree(uplink: Uplink) -> tuple[int, ...]:
    tree = _TREES[_FIRST_TREE[uplink.cell.prbs] + uplink.srs_bandwidth_config]
    if tree[0] > uplink.cell.prbs:
        raise InputError(
            f"sounding's bandwidth configuration {uplink.srs_bandwidth_config} takes {tree[0]} "
            f"resource blocks, and the cell has {uplink.cell.prbs}"
        )
    return tree


def reserved_prbs(uplink: Uplink, tti: int) -> range:
    """The resource blocks whose last symbol the cell keeps for sounding in this subframe."""
    config = uplink.srs_subframe_config
    if config is None or str(tti % 10) not in _SUBFRAMES[config]:
        return range(0)
    width = _tree(uplink)[0]
    first = uplink.cell.prbs // 2 - width // 2
    return range(first, first + width)


def subcarriers(uplink: Uplink, tti: int, sounding: Sounding) -> range:
    """Those of the last symbol that the terminal sounds. 5.5.3.2."""
    if not sounding.is_due(uplink, tti):
        raise InputError(f"the terminal does not sound in subframe {tti}")
    tree, count = _tree(uplink), tti % TTIS // sounding.period
    branches = [1] + [tree[b] // tree[b + 1] for b in range(3)]
    first = reserved_prbs(uplink, tti).start
    for b in range(1, sounding.bandwidth + 1):
        n, position = branches[b], 4 * sounding.frequency_position // tree[b]
        if b > sounding.hopping_bandwidth:
            above = prod(branches[sounding.hopping_bandwidth + 1 : b])
            step = count // above
            position += n // 2 * step if n % 2 else n // 2 * (step % n) + step % n // 2
        first += tree[b] * (position % n)
    return range(12 * first + sounding.comb, 12 * (first + tree[sounding.bandwidth]), 2)


def _sequence(uplink: Uplink, tti: int, sounding: Sounding, length: int) -> Samples:
    return shifted(slot_sequence(uplink, 2 * (tti % 10) + 1, length), sounding.cyclic_shift / 8)


def transmit(uplink: Uplink, tti: int, sounding: Sounding) -> Samples:
    """A grid, which is empty unless the terminal is due. Add it to that of PUSCH or PUCCH."""
    grid = uplink.empty_grid()
    if sounding.is_due(uplink, tti):
        comb = subcarriers(uplink, tti, sounding)
        grid[0, -1, comb] = _sequence(uplink, tti, sounding, len(comb))
    return grid


def receive(
    grid: Samples, uplink: Uplink, tti: int, sounding: Sounding, others: tuple[int, ...] = ()
) -> Sounded:
    """`others` are the cyclic shifts of the terminals that sound the same subcarriers.

    One symbol does not show a frequency error, so that is given as 0.
    """
    uplink.check_grid(grid)
    comb = subcarriers(uplink, tti, sounding)
    observed = finite(grid[:, -1:, comb]) * _sequence(uplink, tti, sounding, len(comb)).conj()
    shifts = tuple((other - sounding.cyclic_shift) % 8 / 8 for other in others)
    reach = min([0.5, *shifts, *(1 - shift for shift in shifts)]) / (4 * SPACING_HZ)
    channel, _, found = estimate(
        observed, others=shifts, spacing_hz=2 * SPACING_HZ, max_delay_s=reach
    )
    power = np.mean(abs(channel.reshape(len(grid), -1, 6)) ** 2, axis=(0, 2))
    return Sounded(found, comb.start // 12, 10 * np.log10(np.maximum(power / found.noise, 1e-3)))
