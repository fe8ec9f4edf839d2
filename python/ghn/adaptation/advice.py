"""What an Advisor tells the channel estimation protocol."""

from dataclasses import dataclass
from enum import Enum, auto

from gnuradio.modemkit.arrays import Reals

from ..pcs.header import ProbeHeader
from ..pmd.bmat import Bat, Bmat

Phases = tuple[float, float]
"""A part of the MAC cycle, as shares of it: 0 <= start < stop <= 1."""

WHOLE_CYCLE: Phases = (0.0, 1.0)


class Need(Enum):
    NOTHING = auto()
    UPDATE = auto()  # propose again, with no new PROBE
    ESTIMATION = auto()  # probe again; the tables in use may stay meanwhile
    FALL_BACK = auto()  # the tables fail: go to RCM and probe again


@dataclass(frozen=True)
class WantedProbe:
    """A PROBE frame, to begin within `window`."""

    header: ProbeHeader
    window: Phases = WHOLE_CYCLE


@dataclass(frozen=True, eq=False)
class Proposal:
    """A runtime table with the header codes that go with it, for one region of the MAC cycle.

    snr_db: (2 streams, subcarriers), what data frames will have; NaN where nothing is sent.
    """

    table: Bat | Bmat
    windows: tuple[Phases, ...]
    blksz: int
    fec_rate: int
    gi_id: int
    ace_sym: int
    rate_bps: float
    snr_db: Reals
