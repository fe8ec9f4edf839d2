"""A node as a state machine: Ethernet and PHY frames in and out, on a count of samples."""

from collections.abc import Iterator
from dataclasses import replace

from ...errors import GhnError
from ...pcs.header import CtmgHeader, Header, MapHeader, MsgHeader
from ...receiver.reception import Reception
from ..llc import BROADCAST_ID
from ..management import Message
from .bridge import Bridge
from .clock import CYCLE_STEPS
from .connections import count_refusal
from .domain import Domain, Grant
from .envelope import ROBUST_BLOCK_OCTETS, ReplayError
from .follower import Follower
from .links import Links
from .master import Master
from .messages import Control, Map, RegisterReq, Use
from .settings import MASTER_ID
from .stamp import Stamp, signed, verified
from .station import Station
from .turn import Burst, Turns

_MAP_LINK = (MASTER_ID, BROADCAST_ID)
_MAP_EPOCH = 0  # a MAP must be readable before its epoch is known
_STAMP_TOLERANCE_S = 0.5e-3
_LAST_CYCLE = (1 << 32) - 256
_TICKS_A_SECOND = 100_000_000


class Node:
    """Call `hear` with each frame received, and `poll` as time passes.

    `links` is None while the node is not registered.
    """

    def __init__(self, station: Station) -> None:
        self.station, self.counters = station, station.counters
        self.bridge = Bridge(self.counters)
        self.links: Links | None = None
        self.now = 0
        self._turns: Turns | None = None
        self._master: Master | None = None
        self._follower: Follower | None = None
        if not station.settings.master:
            ports = station.transmitter.ports
            self._follower = Follower(station.settings.mac, ports, station.rate, self.counters)
        self._free = 0  # the first position after our last frame and its gap
        self._opened: Grant | None = None
        self._leaving = False

    @property
    def domain(self) -> Domain | None:
        role = self._master or self._follower
        return role.domain if role else None

    @property
    def now_s(self) -> float:
        return self.now / self.station.rate

    @property
    def left(self) -> bool:
        """After `leave`: there is nothing more to send."""
        return self._leaving and (bool(self._master) or not self._turns or self._turns.left)

    def leave(self) -> None:
        """Signs off in the next turn. A master just falls silent."""
        self._leaving = True
        if self._turns:
            self._turns.leaving = True

    def send(self, frame: bytes) -> None:
        self.bridge.send(frame, self.now_s)

    def take(self) -> list[bytes]:
        """The Ethernet frames that have arrived."""
        return self.bridge.take(self.now_s)

    def wants(self, header: Header) -> bool:
        """Whether a frame's payload is worth decoding."""
        own_id = self.domain.own_id if self.domain else 0
        ours = header.dod == self.station.settings.domain_id
        return ours and header.sid != (own_id or None) and header.did in (own_id, BROADCAST_ID)

    def hear(self, reception: Reception) -> None:
        header = reception.header
        try:
            if header is None:
                self.counters.malformed += 1
            elif header.dod != self.station.settings.domain_id:
                self.counters.foreign += 1
            elif isinstance(header, MapHeader):
                self._hear_map(reception)
            elif self.links and (self.wants(header) or (self._master and header.sid != MASTER_ID)):
                self._hear_stamped(self.links, header, reception)
        except GhnError as error:
            count_refusal(self.counters, error)

    def poll(self, now: int, earliest: int, until: int) -> Iterator[Burst]:
        """The frames that are to start from `earliest` and before `until`; send each at once.

        `now` is how far the wire has been heard. The next `earliest` should not pass this `until`.
        """
        self.now = now
        if self._follower:
            self._follower.tick(now)
        elif not self._master or self._master.domain.clock.cycle(until) > _LAST_CYCLE:
            self._master = Master(self.station, max(until, self._free), until - now)
        self._follow_domain()
        self.bridge.tick(self.now_s)
        while (domain := self.domain) and domain.grants and not self.left:
            grant = domain.grants[0]
            start, stop = domain.clock.position(grant.start), domain.clock.position(grant.stop)
            position = max(start, earliest, self._free)
            if start >= until or until <= position < stop:
                break
            burst = None
            if grant is not self._opened:
                self._opened = grant
                burst = self._open(domain, grant, start, on_time=start >= earliest)
            if self._turns and not burst:
                burst = self._turns.next_burst(position, stop - self.station.gap)
            if burst:
                self._free = burst.position + burst.length + self.station.gap
                yield burst
            elif stop <= until or position >= stop:
                domain.grants.popleft()
            else:
                break

    def _open(self, domain: Domain, grant: Grant, start: int, on_time: bool) -> Burst | None:
        """At the start of a TXOP: runs the timers, and gives the frame that has a set place."""
        if self.links:
            self.links.tick(self.now_s)
        cycle, station = grant.start // CYCLE_STEPS, self.station
        if self._master and self._turns and grant.use == Use.MAP:
            plan = self._master.next_map(cycle, self._turns.demand, self._turns.management_demand)
            self._follow_domain()
            ticks = round(cycle * station.settings.cycle_s * _TICKS_A_SECOND) % (1 << 32)
            header = replace(
                station.map_header, sid=MASTER_ID, did=BROADCAST_ID, ntr=ticks, cycle_start=ticks
            )
            return self._notice(header, plan, _MAP_EPOCH, cycle, start) if on_time else None
        if self._follower and not self.links and grant.use == Use.REGISTRATION and on_time:
            request = self._follower.request
            to_master = replace(station.robust, did=MASTER_ID)
            burst = self._notice(to_master, request, domain.epoch, cycle, start)
            stamp = Stamp(time=grant.start)
            return burst._replace(header=signed(burst.header, stamp, station.cipher, domain.epoch))
        return None

    def _notice(self, header: Header, message: Message, epoch: int, cycle: int, at: int) -> Burst:
        notices = self.station.notices
        octets = notices.blocks_for(len(message.pack())) * ROBUST_BLOCK_OCTETS
        plan = self.station.transmitter.plan(header, octets)
        mpdu = notices.mpdu(message, epoch, (header.sid, header.did), cycle, plan.blocks)
        return Burst(at, plan.length, plan.header, mpdu)

    def _follow_domain(self) -> None:
        """Starts afresh whenever the node's own registration has changed."""
        domain, links = self.domain, self.links
        own = domain.members.get(domain.own_id) if domain else None
        if links and (links.domain is not domain or links.own != own):
            links.close()
            self.links = self._turns = self.bridge.links = None
        if domain and own and not self.links:
            probes = self._master.probes if self._master else None
            self.links = self.bridge.links = Links(self.station, domain, probes)
            self._turns = Turns(self.station, self.links)
            self._turns.leaving = self._leaving
        if self.links and domain and domain.members is not self.links.members:
            self.links.follow_members()

    def _hear_map(self, reception: Reception) -> None:
        plan = self.station.notices.read(reception.mpdu, _MAP_EPOCH, _MAP_LINK, 0)
        if not isinstance(plan, Map):
            return
        if self._follower:
            self._follower.hear(plan, reception.position)
            self._follow_domain()
        elif self._master and plan.epoch != self._master.domain.epoch:
            self.counters.foreign += 1

    def _hear_stamped(self, links: Links, header: Header, reception: Reception) -> None:
        station, domain = self.station, links.domain
        stamp = verified(header, station.cipher, domain.epoch)
        if (
            abs(domain.clock.position(stamp.time) - reception.position)
            > _STAMP_TOLERANCE_S * station.rate
        ):
            raise ReplayError("a frame is out of its place")
        if self._master and header.sid == 0 and isinstance(header, MsgHeader):
            cycle = stamp.time // CYCLE_STEPS
            request = station.notices.read(reception.mpdu, domain.epoch, (0, MASTER_ID), cycle)
            if isinstance(request, RegisterReq):
                self._master.register(request, cycle)
            return
        peer = links.peers.get(header.sid)
        if peer is None or stamp.session != links.session(header.sid, header.did):
            return  # one end has missed the MAP that told of a registration
        if stamp.time <= peer.last_time:
            raise ReplayError("a frame has come twice")
        peer.last_time, peer.clock_ppm = stamp.time, reception.clock_ppm
        if not peer.receiving.settings:
            peer.snr_db = reception.snr_db  # the header's, until there are data frames
        if self._master:
            self._master.hear(peer.member, stamp.demand)
            if isinstance(header, CtmgHeader) and header.data == Control.LEAVING:
                self._master.remove(header.sid)
        if self.wants(header):
            links.hear(peer, header, stamp, reception)
