"""The domain master: it admits nodes, hears their demands and writes the MAP of each cycle."""

import math
import secrets
from dataclasses import dataclass

from ...pcs.header import ProbeHeader
from ..mce.master_side import MasterSide
from ..mce.messages import ProbeSlotAssignReq
from .clock import CYCLE_STEPS, DomainClock
from .domain import Domain, Grant
from .envelope import ReplayError
from .mains_lock import MainsLock
from .messages import (
    DEVICE_IDS,
    MOST_STRETCHES,
    Map,
    Member,
    RegisterReq,
    Stretch,
    Txop,
    Use,
    Welcome,
)
from .schedule import MOST_TURNS, Scheduler, Slot, is_busy
from .settings import MASTER_ID, MAX_NODES, MEMBER_LOST_S
from .station import Station

_PROBE_SLOTS = 4  # in one cycle; more take turns
_REGISTRATION_SLOTS, _JOINING_CYCLES = 8, 8  # so many slots for so long after a node has joined
_IDLE_REGISTRATION_SLOTS = 2
_BUSY_REGISTRATION_CYCLES = 4  # a busy domain offers one slot in so many cycles
_OTHER_SLOTS, _DIAGNOSTIC_CYCLES = 5, 25
_USEFUL_TURN_S = 3e-3
_STRAINED = 0.65  # the load of a host from which on it is spared
_MAP_MARGIN_S = 5e-3


@dataclass
class _Entry:
    member: Member
    challenge: int
    heard_cycle: int
    demand: int = 0
    welcomed: bool = False  # it has shown that it knows its DEVICE_ID


class Master:
    """Its first cycle begins at `position`. Its host needs `latency` samples to answer."""

    def __init__(self, station: Station, position: int, latency: int) -> None:
        self._station, settings = station, station.settings
        clock = DomainClock(station.rate, round(1e9 * settings.cycle_s), 0, 0, position)
        latency_s = max(latency / station.rate, settings.latency_s)
        self.mains = MainsLock(station)
        shortest_s = min(settings.cycle_s, 2 / 60) if self.mains.possible else settings.cycle_s
        self._ahead = min(8, math.ceil((latency_s + _MAP_MARGIN_S) / shortest_s))
        mac = int.from_bytes(settings.mac, "little")
        own = Member(device_id=MASTER_ID, ports=station.transmitter.ports, mac=mac)
        self.domain = Domain(secrets.randbits(64), clock, MASTER_ID, {MASTER_ID: own})
        for start in range(0, self._ahead * CYCLE_STEPS, CYCLE_STEPS):
            self.domain.grants.append(Grant(Use.MAP, start, start + CYCLE_STEPS))
        self.probes = MasterSide(4 * MAX_NODES)
        self._probe_rota = 0
        self._entries = {MASTER_ID: _Entry(own, 0, 0, welcomed=True)}
        self._most_nodes = min(MAX_NODES, CYCLE_STEPS // 2 // self._least)
        self._scheduler, self._busy = Scheduler(), False
        self._cycle, self._joined_cycle = -1, 0  # of the last MAP, and of the last registration
        self._offers = [0] * (self._ahead + 2)

    @property
    def _least(self) -> int:
        return self.domain.clock.steps(self._station.ack_samples + self._station.gap + 2)

    def hear(self, member: Member, demand: int) -> None:
        entry = self._entries.get(member.device_id)
        if entry and entry.member == member:
            entry.heard_cycle, entry.demand, entry.welcomed = self._cycle, demand, True

    def remove(self, device_id: int) -> None:
        self._entries.pop(device_id, None)

    def register(self, request: RegisterReq, cycle: int) -> None:
        """A known address with a new challenge is a node that has restarted."""
        known = next((e for e in self._entries.values() if e.member.mac == request.mac), None)
        if known is None:
            if len(self._entries) >= self._most_nodes:
                return
            device_id = next(i for i in DEVICE_IDS if i not in self._entries)
        elif known.challenge == request.challenge and not known.welcomed:
            return
        elif known.challenge == request.challenge or cycle < known.member.since:
            raise ReplayError("a RegisterReq is old")
        elif (device_id := known.member.device_id) == MASTER_ID:
            raise request.refuse("mac is the master's own")
        since = self._joined_cycle = self._cycle + 1
        member = Member(device_id=device_id, ports=request.ports, mac=request.mac, since=since)
        self._entries[device_id] = _Entry(member, request.challenge, since)

    def next_map(self, cycle: int, own_demand: int, management_demand: int, unsettled: bool) -> Map:
        """The master's management traffic serves all, so it does not come out of its share.

        unsettled: one of its links is being estimated.
        """
        clock, rate, planned = self.domain.clock, self._station.rate, cycle + self._ahead
        time_ns, start_ns = (clock.nanoseconds(c * CYCLE_STEPS) for c in (cycle, planned))
        now_s, start_s = clock.place(time_ns) / rate, clock.place(start_ns) / rate
        cycle_ns = round(1e9 * self.mains.length_s(start_s))
        clock.plan(planned, start_ns, cycle_ns)
        self._cycle, cycle_s = cycle, self._station.settings.cycle_s
        self.hear(self._entries[MASTER_ID].member, own_demand)
        for device_id, entry in list(self._entries.items()):
            if (cycle - entry.heard_cycle) * cycle_s > MEMBER_LOST_S:
                entry.demand = 0
                if not self._station.settings.pair:
                    self.remove(device_id)
        demands = {device_id: entry.demand for device_id, entry in self._entries.items()}
        welcomes = tuple(
            Welcome(device_id=device_id, challenge=entry.challenge)
            for device_id, entry in self._entries.items()
            if not entry.welcomed
        )
        self._busy = is_busy(demands, self._busy or self._station.shares.load > _STRAINED)
        in_demand = is_busy(demands)
        offered = self._registration_slots(in_demand)
        self._offers = [*self._offers[1:], offered]
        map_steps = self._map_steps(len(welcomes))
        room = CYCLE_STEPS - map_steps - self._least * len(demands)
        if in_demand:
            map_steps += (managing := min(management_demand, room // 4))
            room -= managing
        wanted = self._mains_slots(now_s, start_s + cycle_ns / 1e9, unsettled)
        wanted += self._asked_slots(offered) + self._diagnostic_slots(in_demand)
        useful = clock.steps(_USEFUL_TURN_S * rate)
        plan = Map(
            epoch=self.domain.epoch,
            cycle=cycle,
            time_ns=time_ns,
            ahead_ns=start_ns - time_ns,
            cycle_ns=cycle_ns,
            ahead=self._ahead,
            members=tuple(entry.member for entry in self._entries.values()),
            welcomes=welcomes,
            txops=self._scheduler.plan(
                demands, map_steps, _fitting(wanted, room), self._least, useful, self._busy
            ),
            stretches=self.mains.stretches(now_s),
        )
        self.domain.follow(plan)
        return plan

    def _registration_slots(self, busy: bool) -> int:
        pair = self._station.settings.pair
        # A member that has fallen silent may be trying to register again.
        missed = any(self._cycle - e.heard_cycle > _JOINING_CYCLES for e in self._entries.values())
        if not pair and (missed or self._cycle - self._joined_cycle < _JOINING_CYCLES):
            return _REGISTRATION_SLOTS
        if not busy or len(self._entries) == 1:
            return 1 if pair else _IDLE_REGISTRATION_SLOTS
        return int(self._cycle % _BUSY_REGISTRATION_CYCLES == 0)

    def _map_steps(self, welcomes: int) -> int:
        """Time for the longest that the MAP can have grown by the cycle being planned."""
        joining = min(sum(self._offers), self._most_nodes)
        members = min(len(self._entries) + joining, self._most_nodes)
        txops = (
            1 + max(MOST_TURNS, members) + 2 * (_PROBE_SLOTS + _OTHER_SLOTS) + _REGISTRATION_SLOTS
        )
        octets = Map.size() + 4 + MOST_STRETCHES * Stretch.size()
        octets += members * Member.size() + txops * Txop.size()
        octets += min(welcomes + joining, members) * Welcome.size()
        return self.domain.clock.steps(
            self._station.notice_samples(self._station.map_header, octets)
        )

    def _mains_slots(self, now_s: float, stop_s: float, unsettled: bool) -> list[Slot]:
        """The member with the lowest identifier shows the mains."""
        station, others = self._station, (i for i, e in self._entries.items() if e.welcomed)
        witness, slots = min(set(others) - {MASTER_ID}, default=0), []
        for phase, symbols in self.mains.probes(witness, self._cycle, now_s, stop_s, unsettled):
            steps = self.domain.clock.steps(station.mains_probe_samples(symbols) + station.gap + 64)
            txop = Txop(use=Use.MAINS, owner=witness, steps=steps)
            slots.append(Slot(round(phase * CYCLE_STEPS), txop))
        return slots

    def _diagnostic_slots(self, busy: bool) -> list[Slot]:
        """While the domain is idle, the members take turns to show all others their SNR."""
        turn, within = divmod(self._cycle, _DIAGNOSTIC_CYCLES)
        if busy or within or len(self._entries) < 2:
            return []
        owner = sorted(self._entries)[turn % len(self._entries)]
        steps = self.domain.clock.steps(self._station.probe_samples(4 * (ProbeHeader().prbsym + 1)))
        return [Slot(CYCLE_STEPS, Txop(use=Use.DIAGNOSTIC, owner=owner, steps=steps))]

    def _asked_slots(self, registrations: int) -> list[Slot]:
        """For registration, and for the PROBE frames of channel estimation."""
        requests = [slot for slot in self.probes.slots if slot.transmitter_id in self._entries]
        if len(requests) > _PROBE_SLOTS:
            first = self._probe_rota = (self._probe_rota + _PROBE_SLOTS) % len(requests)
            requests = (2 * requests)[first : first + _PROBE_SLOTS]
        samples = self._station.notice_samples(self._station.robust, RegisterReq.size()) + 2
        joining = Txop(use=Use.REGISTRATION, steps=self.domain.clock.steps(samples))
        return [*[Slot(CYCLE_STEPS, joining)] * registrations, *map(self._probe_slot, requests)]

    def _probe_slot(self, request: ProbeSlotAssignReq) -> Slot:
        samples = self._station.probe_samples(4 * (request.probe.prbsym + 1))
        steps = min(self.domain.clock.steps(samples), CYCLE_STEPS // 4)
        txop = Txop(use=Use.PROBE, owner=request.transmitter_id, steps=steps)
        return Slot(round(request.window.start * CYCLE_STEPS) + 1, txop)


def _fitting(wanted: list[Slot], room: int) -> list[Slot]:
    slots = []
    for slot in wanted:
        if slot.txop.steps <= room:
            slots.append(slot)
            room -= slot.txop.steps
    return slots
