"""A node as a state machine: PHY frames in and out, on a count of samples."""

import bisect
import math
from collections import deque
from collections.abc import Iterator
from itertools import islice
from typing import Protocol

from ...errors import GhnError
from ...pcs.header import AckHeader, CtmgHeader, Header, MapHeader, MsgHeader, ProbeHeader, changed
from ...receiver.reception import Reception
from ..llc import BROADCAST_ID
from ..management import Message
from .clock import CYCLE_STEPS
from .connections import count_refusal
from .domain import Domain, Grant
from .envelope import ROBUST_BLOCK_OCTETS, ReplayError
from .follower import Follower
from .links import Heard, Links
from .mains_lock import MainsLock
from .master import Master
from .messages import Control, Map, RegisterReq, Use
from .settings import MASTER_ID
from .stamp import Stamp, signed, verified
from .station import Station
from .turn import Burst, Turns

_MAP_LINK = (MASTER_ID, BROADCAST_ID)
_MAP_EPOCH = _MAP_TIME = 0  # a MAP must be readable before its epoch and its time are known
_STAMP_TOLERANCE_S = 0.5e-3
_LAST_CYCLE = (1 << 32) - 256
_TICK_NS = 10


class Service(Protocol):
    """What a node carries: it fills the queues of `links`, and takes what has arrived there."""

    def tick(self, links: Links | None, now_s: float) -> None: ...


class Node:
    """Call `hear` with each frame received, and `poll` as time passes.

    links: None while the node is not registered.
    quiet: stretches in which no frame can come, the earliest first: its own TXOPs, and what a
        sender has given up of its own.
    map_lead: a master makes its MAP so many samples sooner than other frames: one that is late
        costs every node a cycle.
    slack: a master plans for hosts that read its MAP so many samples late.
    """

    def __init__(self, station: Station, service: Service) -> None:
        self.station, self.counters, self._service = station, station.counters, service
        self.links: Links | None = None
        self.now = self.map_lead = self.slack = 0
        self._asked = 0  # the last poll had no more frames before this position
        self.quiet: list[tuple[int, int]] = []
        self._turns: Turns | None = None
        self._master: Master | None = None
        self._follower = None if station.settings.master else Follower(station)
        self._free = 0  # the first position after our last frame and its gap
        self._opened: deque[Grant] = deque()  # TXOPs that have come within reach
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

    @property
    def due(self) -> float:
        """No frame of this node can begin before this position, unless it hears a MAP."""
        if not (domain := self.domain):
            return math.inf if self._follower else 0
        for grant in (*self._opened, *islice(domain.grants, 1)):
            if domain.clock.position(grant.stop) > (position := max(self._asked, self._free)):
                return max(domain.clock.position(grant.start), position)
        return math.inf

    @property
    def mains(self) -> MainsLock | None:
        """A master's."""
        return self._master.mains if self._master else None

    def zero_crossing(self, position: float) -> None:
        """The mains voltage went through zero there. Only a master has use for it."""
        if self._master:
            self._master.mains.cross(position / self.station.rate)

    def leave(self) -> None:
        """Signs off in the next turn. A master just falls silent."""
        self._leaving = True
        if self._turns:
            self._turns.leaving = True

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
                self._hear_map(header, reception)
            elif self.links and (self.wants(header) or (self._master and header.sid != MASTER_ID)):
                self._hear_stamped(self.links, header, reception)
        except GhnError as error:
            count_refusal(self.counters, error)
        if self.links and (self.links.arrived or isinstance(header, AckHeader)):
            self._service.tick(self.links, self.now_s)

    def poll(self, now: int, earliest: int, until: int) -> Iterator[Burst]:
        """The frames that are to start from `earliest` and before `until`; send each at once.

        `now` is how far the wire has been heard. The next `earliest` should not pass this `until`.
        """
        self.now = now
        if self._follower:
            self._follower.tick(now)
        elif not self._master or self._master.domain.clock.cycle(until) > _LAST_CYCLE:
            self._master = Master(self.station, max(earliest, self._free), until - now + self.slack)
        self._follow_domain()
        while (domain := self.domain) and not self.left:
            if not (burst := self._next_burst(domain, earliest, until)):
                break
            self._free = burst.position + burst.length + burst.quiet + self.station.gap
            yield burst
        self._asked = until

    def _next_burst(self, domain: Domain, earliest: int, until: int) -> Burst | None:
        """A TXOP stays open while it lies ahead, for what comes to be sent meanwhile."""
        position, opened, at = max(earliest, self._free), self._opened, domain.clock.position
        while opened and at(opened[0].stop) <= position:
            opened.popleft()
        for grant in opened:
            if burst := self._use(max(at(grant.start), position), at(grant.stop), until):
                return burst
        while domain.grants:
            grant = domain.grants[0]
            start, stop = at(grant.start), at(grant.stop)
            fixed = grant.use in (Use.MAP, Use.REGISTRATION)
            passed = not opened or at(opened[-1].stop) <= until
            if start >= until + self.map_lead * (fixed and passed):
                break
            opened.append(domain.grants.popleft())
            burst = self._open(domain, grant, start, stop, on_time=start >= earliest)
            if burst := burst or self._use(max(start, position), stop, until):
                return burst
        return None

    def _use(self, position: int, stop: int, until: int) -> Burst | None:
        if not (self.links and self._turns):
            return None
        self.links.post(self.now_s)
        return self._turns.next_burst(position, stop - self.station.gap, until)

    def _open(
        self, domain: Domain, grant: Grant, start: int, stop: int, on_time: bool
    ) -> Burst | None:
        """At the start of a TXOP: runs the timers, and gives the frame that has a set place."""
        if self.links:
            self.links.tick(self.now_s)
            self._expect_nothing(start, stop - self.station.gap)
        cycle, station = grant.start // CYCLE_STEPS, self.station
        if self._master and self._turns and grant.use == Use.MAP:
            demand = self._turns.demand
            unsettled = bool(self.links and any(p.estimating for p in self.links.active.values()))
            plan = self._master.next_map(cycle, demand.steps, demand.management, unsettled)
            self._follow_domain()
            ticks = plan.time_ns // _TICK_NS % (1 << 32)
            header = changed(
                station.map_header, sid=MASTER_ID, did=BROADCAST_ID, ntr=ticks, cycle_start=ticks
            )
            return self._notice(header, plan, _MAP_EPOCH, _MAP_TIME, start) if on_time else None
        if self._turns and grant.use in (Use.DIAGNOSTIC, Use.MAINS) and on_time:
            return self._turns.ordered_probe(grant.use, start, stop - station.gap)
        if self._follower and not self.links and grant.use == Use.REGISTRATION and on_time:
            to_master = changed(station.robust, did=MASTER_ID)
            burst = self._notice(
                to_master, self._follower.request, domain.epoch, grant.start, start
            )
            stamped, _ = signed(burst.header, Stamp(time=grant.start), station.cipher, domain.epoch)
            return burst._replace(header=stamped)
        return None

    def _expect_nothing(self, start: int, stop: int) -> None:
        self.quiet = [stretch for stretch in self.quiet if stretch[1] > self.now]
        bisect.insort(self.quiet, (start, stop))

    def _notice(self, header: Header, message: Message, epoch: int, time: int, at: int) -> Burst:
        notices = self.station.notices
        octets = notices.blocks_for(len(message.pack())) * ROBUST_BLOCK_OCTETS
        plan = self.station.transmitter.plan(header, octets)
        mpdu = notices.mpdu(message, epoch, (header.sid, header.did), time, plan.blocks)
        return Burst(at, plan.length, plan.header, mpdu)

    def _follow_domain(self) -> None:
        """Starts afresh whenever the node's own registration has changed."""
        domain, links = self.domain, self.links
        own = domain.members.get(domain.own_id) if domain else None
        if links and (links.domain is not domain or links.own != own):
            links.close()
            self.links = self._turns = None
        if domain and own and not self.links:
            self.links = Links(self.station, domain, self._master.probes if self._master else None)
            self._turns = Turns(self.station, self.links)
            self._turns.leaving = self._leaving
            self._opened.clear()
        if self.links and domain and domain.members is not self.links.members:
            self.links.follow_members()
        if self.links:
            self.links.follow_mains()
        self._service.tick(self.links, self.now_s)

    def _hear_map(self, header: MapHeader, reception: Reception) -> None:
        keyring = self.station.keyring
        if not keyring.fits(header.extension):
            if self.domain or not self._follower:
                self.counters.foreign += 1  # if our master has restarted, it will soon be missed
                return
            if not keyring.adopt(header.extension):
                return
        plan = self.station.notices.read(reception.mpdu, _MAP_EPOCH, _MAP_LINK, _MAP_TIME)
        if not isinstance(plan, Map):
            return
        if self._follower:
            self._follower.hear(plan, reception.position)
            self._follow_domain()
        elif self._master and plan.epoch != self._master.domain.epoch:
            self.counters.foreign += 1

    def _hear_stamped(self, links: Links, header: Header, reception: Reception) -> None:
        station, domain = self.station, links.domain
        stamp, key = verified(header, station.cipher, domain.epoch)
        tolerance = (_STAMP_TOLERANCE_S + 2 * station.settings.latency_s) * station.rate
        if abs(domain.clock.position(stamp.time) - reception.position) > tolerance:
            raise ReplayError("a frame is out of its place")
        if self._master and header.sid == 0 and isinstance(header, MsgHeader):
            request = station.notices.read(reception.mpdu, domain.epoch, (0, MASTER_ID), stamp.time)
            if isinstance(request, RegisterReq):
                self._master.register(request, stamp.time // CYCLE_STEPS)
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
        if stamp.last:
            stop = domain.txop_stop(header.sid, stamp.time)
            rest = domain.clock.position(stop) - domain.clock.position(stamp.time) - station.gap
            self._expect_nothing(reception.position + reception.length, reception.position + rest)
        if isinstance(header, ProbeHeader) and header.did == BROADCAST_ID:
            if self._master and not header.mimo_ind:
                self._master.mains.observe(header.sid, reception)
            peer.hear_diagnostic(reception)
        elif self.wants(header):
            links.hear(peer, Heard(reception, header, stamp, key))
