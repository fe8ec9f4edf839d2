"""The host's Ethernet frames: which connection each takes, and which must give way."""

from itertools import groupby
from operator import itemgetter

from .addresses import AddressTable
from .connections import DATA_CONNECTION, Outbound
from .links import Links
from .queues import FrameQueue
from .settings import ETHERNET_OCTETS, LIFETIME_S, QUEUE_OCTETS, Counters

_VLAN_TYPES = (b"\x81\x00", b"\x88\xa8")
_FLOW = itemgetter(slice(15))  # addresses, type and VLAN priority: such a run is routed once
_SOURCE = itemgetter(slice(6, 12))


def vlan_priority(frame: bytes) -> int:
    return frame[14] >> 5 if frame[12:14] in _VLAN_TYPES and len(frame) > 14 else 0


class Bridge:
    """A node's `Service` for Ethernet. Frames wait for the first peer, within their lifetime."""

    def __init__(self, counters: Counters) -> None:
        self.addresses = AddressTable()
        self._links: Links | None = None
        self._counters = counters
        self._early = FrameQueue()
        self._now_s = 0.0

    @property
    def queues(self) -> list[FrameQueue]:
        if self._links is None:
            return [self._early]
        data = (peer.outbound[DATA_CONNECTION].queue for peer in self._links.active.values())
        return [self._early, self._links.broadcast.queue, *data]

    def send(self, frames: list[bytes]) -> None:
        self._counters.frames_in += len(frames)
        self._queue(self._sized(frames), self._now_s)
        queues = self.queues if frames else []
        while sum(queue.cost for queue in queues) > QUEUE_OCTETS:
            lowest = min(queue.bottom_rank for queue in queues if queue.frames)
            least = (q for q in queues if q.frames and q.bottom_rank == lowest)
            max(least, key=lambda queue: queue.cost).shed()
            self._counters.queue_full += 1

    def take(self) -> list[bytes]:
        """The frames that have arrived."""
        frames: list[bytes] = []
        while self._links and self._links.arrived:
            peer, bodies = self._links.arrived.popleft()
            good = [body for body in bodies if len(body) in ETHERNET_OCTETS]
            self._counters.malformed += len(bodies) - len(good)
            for source in dict.fromkeys(map(_SOURCE, good)):
                self.addresses.learn(source, peer.member.address, self._now_s)
            frames += good
        self._counters.frames_out += len(frames)
        self._counters.octets_out += sum(map(len, frames))
        return frames

    def tick(self, links: Links | None, now_s: float) -> None:
        self._links, self._now_s = links, now_s
        if self._early.frames:
            self._counters.expired += self._early.expire(now_s - LIFETIME_S)
            while links and links.peers and (frames := self._early.pop(QUEUE_OCTETS)):
                self._queue(frames, now_s)

    def _sized(self, frames: list[bytes]) -> list[bytes]:
        good = [frame for frame in frames if len(frame) in ETHERNET_OCTETS]
        self._counters.bad_size += len(frames) - len(good)
        return good

    def _queue(self, frames: list[bytes], now_s: float) -> None:
        links = self._links
        for flow, run in groupby(frames, _FLOW):
            self.addresses.forget(_SOURCE(flow))
            queue = self._route(links, flow).queue if links and links.peers else self._early
            queue.push(list(run), now_s, vlan_priority(flow))

    def _route(self, links: Links, flow: bytes) -> Outbound:
        """A frame for an unknown address is broadcast, unless there is but one peer."""
        if flow[0] & 1:
            return links.broadcast
        peer = links.by_address.get(self.addresses.node_of(flow[:6], self._now_s))
        if len(links.peers) == 1:
            (peer,) = links.peers.values()
        return links.activate(peer).outbound[DATA_CONNECTION] if peer else links.broadcast
