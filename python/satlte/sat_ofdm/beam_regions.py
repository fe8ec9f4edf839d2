"""Where in its beam a terminal is, and which blocks it gets there. M.2047 2.4.6.2, 2.4.6.3."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum

import numpy as np
from gnuradio.modemkit.arrays import Reals, Samples
from gnuradio.modemkit.errors import InputError

from ..assumed import sat_ofdm_downlink as assumed
from ..cell import Cell
from ..downlink import pilots

GROUPS = 3


class Region(IntEnum):
    """Its value is the terminal's report: one bit with frequency reuse, two with coordination."""

    CENTRE = 0b00
    EDGE = 0b01
    """With coordination, where two beams overlap."""
    CORNER = 0b11
    """Where three do."""


def beam_powers(grid: Samples, cells: Sequence[Cell], tti: int) -> Reals:
    """The power of each beam's pilots in a received grid. Average it over some subframes.

    One satellite's beams arrive together, on one flat path. The mean of each symbol's pilots is
    multiplied by the next symbol's, so that noise and other beams add no bias.
    """
    powers = []
    for cell in cells:
        heard = grid.reshape(len(grid), -1)[:, pilots.comb(cell, 0).elements(cell.subcarriers)]
        means = np.mean(heard * pilots.values(cell, tti % 10, 0).conj(), axis=-1)
        powers.append(np.mean(means[:, 1:] * means[:, :-1].conj()))
    # A frequency offset rotates every product alike.
    return np.real(np.array(powers) * np.exp(-1j * np.angle(np.sum(powers))))


def region_by_delay(
    excess_s: float, limits_s: tuple[float, float] = assumed.CENTRE_DELAYS_S
) -> Region:
    """For frequency reuse, from the round trip beyond the beam's shortest."""
    return Region.CENTRE if limits_s[0] < excess_s < limits_s[1] else Region.EDGE


def region_by_power(powers: Reals, least_db: float = assumed.CENTRE_RATIO_DB) -> Region:
    """For frequency reuse, from `beam_powers` with the terminal's own beam first."""
    return Region.CENTRE if _exceeds(powers, 1, least_db) else Region.EDGE


def overlap(powers: Reals, limits_db: tuple[float, float] = assumed.OVERLAP_RATIOS_DB) -> Region:
    """The same for coordinated beams."""
    if _exceeds(powers, 2, limits_db[0]):
        return Region.CENTRE
    return Region.EDGE if _exceeds(powers, 2, limits_db[1]) else Region.CORNER


def _exceeds(powers: Reals, neighbours: int, ratio_db: float) -> bool:
    return bool(powers[0] > np.sort(powers[1:])[-neighbours:].sum() * 10 ** (ratio_db / 10))


def shared_group(colour: int, other: int) -> int:
    """The group on which two beams serve their overlap. Beams of the third colour leave it empty.

    Beams have the colours 0 to 2, and two that touch never have the same.
    """
    if colour == other or not {colour, other} <= set(range(GROUPS)):
        raise InputError(
            f"two beams that touch have two of the colours 0 to 2, not {colour, other}"
        )
    return 3 - colour - other


@dataclass(frozen=True)
class FramePlan:
    """The subframes of T1, T2 and T3. Frequency reuse has no T3. All beams have the same plan."""

    centre: int
    edge: int
    corner: int = 0

    def __post_init__(self) -> None:
        periods = self.centre, self.edge, self.corner
        if min(periods) < 0 or sum(periods) != 10:
            raise InputError(f"the periods share a frame's 10 subframes, which {periods} do not")

    def served(self, tti: int) -> Region:
        if tti % 10 < self.centre:
            return Region.CENTRE
        return Region.EDGE if tti % 10 < self.centre + self.edge else Region.CORNER

    def blocks(self, cell: Cell, tti: int, group: int) -> range:
        """All in T1, and then one of three groups: with frequency reuse, the beam's colour."""
        if group not in range(GROUPS):
            raise InputError(f"a group of subcarriers is 0 to 2, not {group}")
        if self.served(tti) is Region.CENTRE:
            return range(cell.prbs)
        return range(cell.prbs * group // GROUPS, cell.prbs * (group + 1) // GROUPS)
