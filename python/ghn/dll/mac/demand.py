"""How much time a node asks its master for, in steps of a cycle."""

from collections import deque
from typing import NamedTuple

from ...adaptation.survey import MOST_SYMBOLS
from ...pcs.header import MsgHeader
from ..management import MANAGEMENT_CONNECTION
from .connections import Outbound
from .links import Links
from .station import Station

MOST_STEPS = (1 << 16) - 1

_HEADROOM = 1.125  # asked for beyond the time used, so that a growing flow is not held back
_ESTIMATING_ACKS = 5  # a turn this many ACKs long holds a short message as well


class Waiting(NamedTuple):
    """A connection with blocks to send, the header for them, and the time that it may have."""

    out: Outbound
    blocks: int
    header: MsgHeader
    share: float


class Demand:
    """steps: what the node could use. management: what its waiting management messages need."""

    def __init__(self, station: Station, links: Links) -> None:
        self.steps = self.management = 0
        self._station, self._links, self._clock = station, links, links.domain.clock
        self._recent: deque[tuple[int, int]] = deque()  # position and length, in the last cycle

    @property
    def silent(self) -> bool:
        """The node has sent nothing for a cycle."""
        return not self._recent

    def count(self, position: int, length: int) -> None:
        self._recent.append((position, length + self._station.gap))

    def reckon(self, waiting: list[Waiting], acks: int, position: int, room: int) -> None:
        """The time used in the last cycle, and what this turn will leave undone."""
        station, cycle = self._station, self._clock.cycle_samples
        while self._recent and self._recent[0][0] < position - cycle:
            self._recent.popleft()
        used = sum(length for _, length in self._recent)
        overhead, turns = station.ack_samples + station.gap, self._links.domain.turns_a_cycle
        needed, managing, longest, allowed = float(acks * overhead), 0.0, 0.0, 0.0
        # Time comes two cycles after it is asked for, too late for each step of an estimation.
        peers = self._links.active.values()
        if any(peer.estimating for peer in peers):
            used += _ESTIMATING_ACKS * overhead * turns
        if any(peer.sending.probe for peer in peers):
            needed += (longest := station.probe_samples(MOST_SYMBOLS))
        for out, blocks, header, share in waiting:
            block = 8 * out.block_octets * station.rate / station.transmitter.phy_rate_bps(header)
            samples = 2 * overhead + blocks * block
            needed += samples
            allowed += share
            if out.connection == MANAGEMENT_CONNECTION:
                managing += samples + overhead  # as a rule with the ACK of what it answers
            longest = max(longest, 2 * overhead + block)
        undone = max(0.0, needed - room)
        if undone:  # the grant is split among the turns, and each must hold a frame
            undone = max(min(undone, allowed * cycle - used), longest * turns)
        self.management = self._clock.steps(managing)
        self.steps = min(MOST_STEPS, self._clock.steps(_HEADROOM * used + undone))
