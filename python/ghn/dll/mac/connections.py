"""The two ends of a connection: queue, cipher, segments and retransmission, and the way back."""

import numpy as np
from gnuradio.modemkit.arrays import Integers, Octets

from ...errors import GhnError
from .. import llc, lpdu
from ..arq import ArqReceiver, ArqSender
from ..management import MANAGEMENT_CONNECTION
from ..security import AlteredError
from .envelope import ROBUST_BLOCK_OCTETS, Envelope, ReplayError
from .queues import RANKS, FrameQueue, vlan_priority
from .settings import LIFETIME_S, Counters

DATA_CONNECTION = 0
"""One for all priorities: they are sorted in the queue, before they are cut into segments."""
BROADCAST_CONNECTION = 255

_MANAGEMENT_RANK = len(RANKS)


def block_octets(connection: int) -> int:
    return 540 if connection == DATA_CONNECTION else ROBUST_BLOCK_OCTETS


def count_refusal(counters: Counters, error: GhnError) -> None:
    if isinstance(error, AlteredError):
        counters.unauthentic += 1
    elif isinstance(error, ReplayError):
        counters.replayed += 1
    else:
        counters.malformed += 1


class Outbound:
    """A frame is sealed as it leaves the queue, so nonces rise in the order of delivery."""

    def __init__(self, envelope: Envelope, patience_s: float, counters: Counters) -> None:
        self.connection, self.destination = envelope.connection, envelope.destination
        self.block_octets = block_octets(self.connection)
        self.acknowledged = self.connection != BROADCAST_CONNECTION
        self.queue = FrameQueue()
        self.arq = ArqSender(self.block_octets, LIFETIME_S, patience_s)
        self.served_s = -np.inf
        self._envelope, self._counters = envelope, counters
        self._packer = llc.Packer(self.block_octets)
        self._segment_octets = lpdu.segment_octets(self.block_octets)
        self._broadcast_ssn = 0
        self._rank_under_way = 0

    @property
    def blocks_waiting(self) -> int:
        """Those that could go now."""
        octets = self.queue.octets + self.queue.frames * self._envelope.overhead
        octets += len(self._packer.rest)
        return self.arq.due + (octets and min(-(-octets // self._segment_octets), self.arq.room))

    @property
    def rank(self) -> int:
        if self.connection == MANAGEMENT_CONNECTION:
            return _MANAGEMENT_RANK
        under_way = self._packer.rest or self.arq.due
        return max(self.queue.top_rank, self._rank_under_way if under_way else 0)

    def mpdu(self, blocks: int, cycle: int, start_s: float) -> bytes:
        def supply() -> bytes | None:
            frame = self.queue.pop()
            return (
                None if frame is None else self._envelope.seal(frame, cycle, vlan_priority(frame))
            )

        self._rank_under_way = self.queue.top_rank if self.queue.frames else self._rank_under_way
        self.served_s = start_s
        new = max(0, min(blocks - self.arq.due, self.arq.room))
        segments, lfbo = self._packer.cut(supply, new)
        if self.acknowledged:
            self.arq.add(segments, lfbo, start_s)
            managing = self.connection == MANAGEMENT_CONNECTION
            return self.arq.take(blocks, start_s, management=managing)
        ssn = self._broadcast_ssn + np.arange(len(lfbo))
        self._broadcast_ssn += len(lfbo)
        return lpdu.build(segments, ssn, lfbo=lfbo, blocks=blocks)

    def tick(self, now_s: float) -> None:
        self._counters.expired += self.queue.expire(now_s - LIFETIME_S)
        self.arq.tick(now_s)


class Inbound:
    """Gives the bodies of the LLC frames that are whole, genuine and fresh.

    ack_due, heard_s: a frame has come since the last acknowledgement, and when the last began.
    """

    def __init__(self, envelope: Envelope, since: int, counters: Counters) -> None:
        self.connection = envelope.connection
        self.block_octets = block_octets(self.connection)
        self.arq = ArqReceiver(self.block_octets, LIFETIME_S)
        self.ack_due, self.heard_s = False, 0.0
        self.blocks = self.bad_blocks = 0
        self._envelope, self._since, self._counters = envelope, since, counters
        self._unpacker = llc.Unpacker(self.block_octets)

    def receive(self, mpdu: bytes, start_s: float, oldest_cycle: int) -> list[bytes]:
        """A broadcast sealed before `oldest_cycle` is old, even if it was never heard before."""
        lpdus = lpdu.parse(mpdu, self.block_octets)
        self.blocks += len(lpdus.ok)
        self.bad_blocks += len(lpdus.ok) - int(lpdus.ok.sum())
        if self.connection == BROADCAST_CONNECTION:
            self._since = max(self._since, oldest_cycle)
            good = lpdus.ok & lpdus.valid
            return self._open(lpdus.ssn[good], lpdus.segments[good], lpdus.lfbo[good])
        self.ack_due, self.heard_s = True, start_s
        return self._open(*self.arq.accept(lpdus, start_s))

    def tick(self, now_s: float) -> list[bytes]:
        return self._open(*self.arq.tick(now_s)) if self.arq.waiting else []

    def _open(self, ssn: Integers, segments: Octets, lfbo: Integers) -> list[bytes]:
        bodies = []
        for frame in self._unpacker.push(ssn, segments, lfbo):
            try:
                bodies.append(self._envelope.open(frame, self._since))
            except GhnError as error:
                count_refusal(self._counters, error)
        return bodies
