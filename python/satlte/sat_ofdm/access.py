"""Random access over a long round trip. M.2047 2.4.3.4.1, 2.4.3.4.2, 2.4.5.4.

A terminal's `excess_s` is its round trip less that of the beam's centre.
"""

from dataclasses import dataclass
from math import ceil

from gnuradio.modemkit.errors import InputError

from ..assumed import uplink as assumed
from ..cell import SUBFRAME_S
from ..uplink.config import require
from ..uplink.prach import PREAMBLES

_GROUP_S = 1e-3


@dataclass(frozen=True)
class AccessTiming:
    """When a terminal sends preambles and expects their acquisition indicator. 2.4.3.4.2.

    Setting 0 fits one passage up and down, to a base station on board. Setting 1 fits two, to a
    gateway on the ground.
    """

    setting: int = 1
    max_offset_s: float = 0.0
    """The signalled bound on a preamble's transmit offset, either way."""

    def __post_init__(self) -> None:
        require("the access timing's setting", self.setting, range(2))
        if not 0 <= self.max_offset_s < float("inf"):
            raise InputError(f"the bound on the offset is 0 or more, not {self.max_offset_s} s")

    def indicator_tti(self, preamble_tti: int) -> int:
        """When the answer reaches the terminal, by its own clock."""
        return preamble_tti + (280, 540)[self.setting]

    def next_preamble_tti(self, preamble_tti: int) -> int:
        """The earliest for another try."""
        return preamble_tti + (300, 560)[self.setting]

    def transmit_time_s(self, preamble_tti: int, offset_s: float = 0.0) -> float:
        if not abs(offset_s) <= self.max_offset_s:
            raise InputError(
                f"a transmit offset is within {self.max_offset_s:g} s either way, not {offset_s:g}"
            )
        return preamble_tti * SUBFRAME_S + offset_s


@dataclass(frozen=True)
class PreambleGroups:
    """How a terminal that knows its position tells the gateway its round trip. Table 2.13.

    It sends an LTE format, early by its excess, so the delay that the gateway sees is near zero.
    """

    sizes: tuple[int, ...] = assumed.PREAMBLE_GROUPS

    def __post_init__(self) -> None:
        if len(self.sizes) != 4 or min(self.sizes) < 1 or sum(self.sizes) > PREAMBLES:
            raise InputError(f"four groups share at most {PREAMBLES} preambles, not {self.sizes}")

    def preambles(self, excess_s: float) -> range:
        """Those among which the terminal draws."""
        if not abs(excess_s) <= len(self.sizes) * _GROUP_S:
            raise InputError(f"the groups reach 4 ms from the beam's centre, not {excess_s:g} s")
        group = max(ceil(abs(excess_s) / _GROUP_S - 1e-9), 1)
        return range(sum(self.sizes[: group - 1]), sum(self.sizes[:group]))

    def excess_bound_s(self, preamble: int) -> float | None:
        """What the gateway learns. None for a preamble in no group."""
        ends = (sum(self.sizes[:group]) for group in range(1, 5))
        return next((n * _GROUP_S for n, end in enumerate(ends, 1) if preamble < end), None)


def granted_tti(grant_tti: int, round_trip_s: float, processing_s: float = 3e-3) -> int:
    """The first uplink subframe that a terminal can reach after its grant. 2.4.3.4.1.

    Both are counted at the gateway. A nearer terminal gets an earlier one, so none has to wait for
    the farthest. The default is LTE's time for processing.
    """
    if not 0 <= min(round_trip_s, processing_s) <= round_trip_s + processing_s < float("inf"):
        raise InputError(f"times are 0 or more, not {round_trip_s} and {processing_s} s")
    return grant_tti + 1 + ceil((round_trip_s + processing_s) / SUBFRAME_S - 1e-9)
