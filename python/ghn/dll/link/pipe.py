"""PDUs to and from the other node of a pair, each once and in order, for as long as it takes."""

from collections import deque
from dataclasses import dataclass

from ...errors import GhnError
from .. import llc
from ..mac.connections import DATA_CONNECTION
from ..mac.links import Links
from ..mac.peer import Peer

MOST_PDU_OCTETS = llc.MAX_BODY_OCTETS
QUEUE_OCTETS = 8 << 20
"""More than one cycle carries on the fastest band plan."""


@dataclass
class LinkCounters:
    """What an end has met since it was made."""

    pdus_delivered: int = 0
    blocks_sent: int = 0
    blocks_resent: int = 0
    turns_unanswered: int = 0
    messages_refused: int = 0
    peer_restarts: int = 0


class Pipe:
    """A node's `Service`. One other thread may `offer`, and take what is in `received`.

    A peer that starts anew gets every PDU that its earlier run had not acknowledged.

    peer: None until the two have met.
    wants_table: set it to have the loop closed before there is data to send.
    """

    def __init__(self) -> None:
        self.received: deque[bytes] = deque()
        self.peer: Peer | None = None
        self.wants_table = False
        self.acknowledged_octets = 0
        self._offered: deque[bytes] = deque()
        self._handed: deque[bytes] = deque()  # to the MAC, and not yet acknowledged
        self._offered_cost = self._handed_cost = self._acknowledged_cost = 0
        self._done = 0  # PDUs that this peer has acknowledged
        self._counted = LinkCounters()  # with earlier peers, and here

    @property
    def waiting_octets(self) -> int:
        """Of the PDUs that have not begun to leave, with their LLC headers."""
        waiting = self._offered_cost - self._handed_cost
        if peer := self.peer:
            queue = peer.outbound[DATA_CONNECTION].queue
            waiting += queue.octets + llc.HEADER_OCTETS * queue.frames
        return waiting

    @property
    def room(self) -> bool:
        """Whether `offer` would take a PDU."""
        return self.waiting_octets < QUEUE_OCTETS

    @property
    def idle(self) -> bool:
        """The peer has acknowledged every PDU."""
        return self._acknowledged_cost == self._offered_cost

    @property
    def counters(self) -> LinkCounters:
        counters = LinkCounters(**vars(self._counted))
        if peer := self.peer:
            arq = peer.outbound[DATA_CONNECTION].arq
            counters.blocks_sent += arq.sent
            counters.blocks_resent += arq.resent
            counters.turns_unanswered += arq.timeouts
        return counters

    def offer(self, pdu: bytes) -> bool:
        """Queues a PDU, unless the queue is full."""
        if len(pdu) > MOST_PDU_OCTETS:
            raise GhnError(f"a PDU has at most {MOST_PDU_OCTETS} bytes, not {len(pdu)}")
        if room := self.room:
            self._offered_cost += llc.HEADER_OCTETS + len(pdu)
            self._offered.append(bytes(pdu))
        return room

    def tick(self, links: Links | None, now_s: float) -> None:
        if self._handed:
            self._release()
        while links and links.arrived:
            pdus = links.arrived.popleft()[1]
            self._counted.pdus_delivered += len(pdus)
            self.received += pdus
        if not (links and links.peers):
            return
        peer = links.activate(next(iter(links.peers.values())))
        queue = peer.outbound[DATA_CONNECTION].queue
        if peer is not self.peer:
            self._counted = self.counters
            self._counted.peer_restarts += self.peer is not None
            self.peer, self._done = peer, 0
            queue.push(list(self._handed), now_s)
        if self._offered:
            pdus = [self._offered.popleft() for _ in range(len(self._offered))]
            queue.push(pdus, now_s)
            self._handed += pdus
            self._handed_cost += sum(map(len, pdus)) + llc.HEADER_OCTETS * len(pdus)
        if self.wants_table:
            peer.sending.request(links.estimation_s)

    def _release(self) -> None:
        done = self.peer.outbound[DATA_CONNECTION].frames_done() if self.peer else 0
        for _ in range(self._done, done):
            octets = len(self._handed.popleft())
            self.acknowledged_octets += octets
            self._acknowledged_cost += llc.HEADER_OCTETS + octets
        self._done = done
