"""The two ends of a connection: queue, cipher, segments and retransmission, and the way back."""

from collections import deque
from functools import partial

import numpy as np
from gnuradio.modemkit.arrays import Integers, Octets

from ... import assumed
from ...errors import GhnError
from .. import llc, lpdu
from ..arq import WINDOW, ArqReceiver, ArqSender, window_of
from ..management import MANAGEMENT_CONNECTION
from ..security import AlteredError
from .envelope import ROBUST_BLOCK_OCTETS, Envelope, ReplayError
from .queues import RANKS, FrameQueue
from .settings import Counters

DATA_CONNECTION = 0
"""One for all priorities: they are sorted in the queue, before they are cut into segments."""
BROADCAST_CONNECTION = 255

SETTING_UP = {
    MANAGEMENT_CONNECTION: assumed.SET_UP_MANAGEMENT,
    DATA_CONNECTION: assumed.SET_UP_DATA,
}
"""CNN_MNGMT of each frame until an ACK has given the receiver's window."""

_FIRST_WINDOW = 32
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
    """A frame is sealed as it leaves the queue, so nonces rise in the order of delivery.

    cnn_mngmt: for its next frame. setting_up_s: the start of the last that had it set.
    """

    def __init__(
        self, envelope: Envelope, lifetime_s: float, patience_s: float, counters: Counters
    ) -> None:
        self.connection, self.destination = envelope.connection, envelope.destination
        self.block_octets = block_octets(self.connection)
        self.acknowledged = self.connection != BROADCAST_CONNECTION
        self._size = lpdu.segment_octets(self.block_octets, envelope.cipher.encrypts)
        self.queue = FrameQueue()
        self.arq = ArqSender(self._size, lifetime_s, patience_s)
        self.served_s = self.setting_up_s = -np.inf
        self.cnn_mngmt = SETTING_UP.get(self.connection, 0)
        if self.cnn_mngmt:
            self.arq.window = _FIRST_WINDOW
        self._frames_done = self._frames_taken = 0
        self._marks: deque[tuple[int, int]] = deque()  # segments, and the frames that end in them
        self._envelope, self._lifetime_s, self._counters = envelope, lifetime_s, counters
        self._packer = llc.Packer(self._size)
        self._broadcast_ssn = 0
        self._rank_under_way = 0

    @property
    def blocks_waiting(self) -> int:
        """Those that could go now."""
        octets = self.queue.octets + self.queue.frames * self._envelope.overhead
        octets += len(self._packer.rest)
        return self.arq.due + (octets and min(-(-octets // self._size), self.arq.room))

    @property
    def rank(self) -> int:
        if self.connection == MANAGEMENT_CONNECTION:
            return _MANAGEMENT_RANK
        under_way = self._packer.rest or self.arq.due
        return max(self.queue.top_rank, self._rank_under_way if under_way else 0)

    def agree(self, rx_conn_win_size: int) -> None:
        self.arq.window, self.cnn_mngmt = min(window_of(rx_conn_win_size), WINDOW), 0

    def mpdu(self, blocks: int, cycle: int, start_s: float, key: bytes | None) -> bytes:
        """`key` is that of the PHY frame's blocks."""

        def supply(octets: int) -> list[bytes]:
            priority = RANKS[self.queue.top_rank]
            frames = self.queue.pop(octets, self._envelope.overhead)
            self._frames_taken += len(frames)
            return frames and self._envelope.seal(frames, cycle, priority)

        self._rank_under_way = self.queue.top_rank if self.queue.frames else self._rank_under_way
        self.served_s = start_s
        self.setting_up_s = start_s if self.cnn_mngmt else self.setting_up_s
        new = max(0, min(blocks - self.arq.due, self.arq.room))
        segments, lfbo = self._packer.cut(supply, new)
        if not self.acknowledged:
            ssn = self._broadcast_ssn + np.arange(len(lfbo))
            self._broadcast_ssn += len(lfbo)
            return lpdu.build(segments, ssn, lfbo=lfbo, blocks=blocks, key=key)
        if len(lfbo):
            self.arq.add(segments, lfbo, start_s)
            self._marks.append((self.arq.next, self._frames_taken - bool(self._packer.rest)))
        managing = self.connection == MANAGEMENT_CONNECTION
        return self.arq.take(blocks, start_s, management=managing, key=key)

    def tick(self, now_s: float) -> None:
        self._counters.expired += self.queue.expire(now_s - self._lifetime_s)
        self.arq.tick(now_s)
        self.frames_done()

    def frames_done(self) -> int:
        """How many were acknowledged, or given up after they had left the queue."""
        while self._marks and self._marks[0][0] <= self.arq.oldest:
            self._frames_done = self._marks.popleft()[1]
        return self._frames_done


class Inbound:
    """Gives the bodies of the LLC frames that are whole, genuine and fresh.

    ack_due: frames have come since the last acknowledgement, from `first_s` to `heard_s`.
    urgent: its sender waits for that acknowledgement, or must repeat something.
    setting_up: the last frame asked for `window`.
    """

    def __init__(
        self, envelope: Envelope, since: int, lifetime_s: float, counters: Counters
    ) -> None:
        self.connection = envelope.connection
        self.block_octets = block_octets(self.connection)
        size = lpdu.segment_octets(self.block_octets, envelope.cipher.encrypts)
        self.arq = ArqReceiver(size, lifetime_s)
        self.window = WINDOW
        self.ack_due = self.urgent = self.setting_up = False
        self.first_s = self.heard_s = 0.0
        self.blocks = self.bad_blocks = 0
        self._envelope, self._since, self._counters = envelope, since, counters
        self._unpacker = llc.Unpacker(size)

    def receive(self, mpdu: bytes, start_s: float, key: bytes | None) -> list[bytes]:
        """A block that was changed, or belongs to another PHY frame, counts as lost."""
        lpdus = lpdu.parse(mpdu, self.block_octets, key)
        self.blocks += len(lpdus.ok)
        self.bad_blocks += len(lpdus.ok) - np.count_nonzero(lpdus.ok)
        self._counters.unauthentic += bool(lpdus.forged)
        if self.connection == BROADCAST_CONNECTION:
            good = lpdus.ok & lpdus.valid
            return self._open(lpdus.ssn[good], lpdus.segments[good], lpdus.lfbo[good])
        self.first_s = self.first_s if self.ack_due else start_s
        self.ack_due, self.heard_s = True, start_s
        self.urgent |= self.setting_up
        self.urgent |= self.connection != DATA_CONNECTION or not (len(lpdus.ok) and lpdus.ok.all())
        return self._open(*self.arq.accept(lpdus, start_s))

    def tick(self, now_s: float) -> list[bytes]:
        return self._open(*self.arq.tick(now_s)) if self.arq.waiting else []

    def _open(self, ssn: Integers, segments: Octets, lfbo: Integers) -> list[bytes]:
        frames = self._unpacker.push(ssn, segments, lfbo)
        return self._envelope.open(frames, self._since, partial(count_refusal, self._counters))
