"""The host's Ethernet frames: which connection each takes, and which must give way."""

from .addresses import AddressTable
from .connections import DATA_CONNECTION, Outbound
from .links import Links
from .queues import FrameQueue
from .settings import ETHERNET_OCTETS, LIFETIME_S, QUEUE_OCTETS, Counters


class Bridge:
    """Frames that come before there is a peer wait for one, within their lifetime."""

    def __init__(self, counters: Counters) -> None:
        self.addresses = AddressTable()
        self.links: Links | None = None
        self._counters = counters
        self._early = FrameQueue()
        self._room = 0  # at least so much is free; counted afresh when it runs out

    @property
    def queues(self) -> list[FrameQueue]:
        if self.links is None:
            return [self._early]
        data = (peer.outbound[DATA_CONNECTION].queue for peer in self.links.active.values())
        return [self._early, self.links.broadcast.queue, *data]

    def send(self, frame: bytes, now_s: float) -> None:
        self._counters.frames_in += 1
        if len(frame) not in ETHERNET_OCTETS:
            self._counters.bad_size += 1
            return
        self.addresses.forget(frame[6:12])
        queue = self._route(frame, now_s).queue if self.links and self.links.peers else self._early
        self._room += queue.cost
        queue.push(frame, now_s)
        self._room -= queue.cost
        while self._room < 0:
            queues = self.queues
            self._room = QUEUE_OCTETS - sum(queue.cost for queue in queues)
            if self._room < 0:
                lowest = min(queue.bottom_rank for queue in queues if queue.frames)
                least = (q for q in queues if q.frames and q.bottom_rank == lowest)
                max(least, key=lambda queue: queue.cost).shed()
                self._counters.queue_full += 1

    def take(self, now_s: float) -> list[bytes]:
        """The frames that have arrived."""
        if self.links is None or not self.links.arrived:
            return []
        arrived, self.links.arrived = self.links.arrived, []
        for frame, node in arrived:
            self.addresses.learn(frame[6:12], node, now_s)
            self._counters.octets_out += len(frame)
        self._counters.frames_out += len(arrived)
        return [frame for frame, _ in arrived]

    def tick(self, now_s: float) -> None:
        self._counters.expired += self._early.expire(now_s - LIFETIME_S)
        while self.links and self.links.peers and (frame := self._early.pop()):
            self._route(frame, now_s).queue.push(frame, now_s)

    def _route(self, frame: bytes, now_s: float) -> Outbound:
        """A frame for an unknown address is broadcast, unless there is but one peer."""
        assert self.links
        if frame[0] & 1:
            return self.links.broadcast
        peer = self.links.by_address.get(self.addresses.node_of(frame[:6], now_s))
        if len(self.links.peers) == 1:
            (peer,) = self.links.peers.values()
        return self.links.activate(peer).outbound[DATA_CONNECTION] if peer else self.links.broadcast
