"""A node that is not the master: it finds a domain, follows its clock and registers."""

import random
import secrets

from .clock import DomainClock
from .domain import Domain, grants_of
from .envelope import ReplayError
from .messages import Map, RegisterReq, Use
from .settings import CYCLE_LIMITS_S, MASTER_LOST_S, PATIENCE_CYCLES
from .station import Station

_REMEMBERED_EPOCHS = 16
_MAP_TOLERANCE_S = 20e-6
_CLOCK_TOLERANCE = 300e-6  # until a second MAP has shown the rate
_ANSWER_CYCLES = 3
_MOST_BACKOFF_CYCLES = 8


class Follower:
    def __init__(self, station: Station) -> None:
        self.domain: Domain | None = None
        mac, self._pair = station.settings.mac, station.settings.pair
        self._mac, self._ports = int.from_bytes(mac, "little"), station.transmitter.ports
        self._rate, self._counters = station.rate, station.counters
        self._random = random.Random(mac)  # only for backing off, where nodes need just differ
        self._last_cycles: dict[int, int] = {}
        self._last_position = self._last_ns = self._maps = 0
        self._start_over()

    @property
    def request(self) -> RegisterReq:
        return RegisterReq(mac=self._mac, ports=self._ports, challenge=self._challenge)

    def hear(self, plan: Map, position: int) -> None:
        """Takes a genuine MAP that began at `position`."""
        if plan.cycle <= self._last_cycles.get(plan.epoch, -1):
            raise ReplayError("a MAP is old")
        if self._pair and self.domain and plan.epoch != self.domain.epoch:
            silent = position - self._last_position
            if silent > PATIENCE_CYCLES * self.domain.clock.cycle_samples:
                self.domain = None
        if self.domain is None:
            clock = DomainClock(self._rate, plan.cycle_ns, plan.cycle, plan.time_ns, position)
            self.domain, self._maps = Domain(plan.epoch, clock), 0
            self._start_over()
        elif plan.epoch != self.domain.epoch:
            self._counters.foreign += 1  # if our master has restarted, it will soon be missed
            return
        else:
            self._keep_time(self.domain, plan, position)
        self._last_position, self._maps = position, self._maps + 1
        self._last_cycles[plan.epoch], self._last_ns = plan.cycle, plan.time_ns
        if len(self._last_cycles) > _REMEMBERED_EPOCHS:
            del self._last_cycles[next(iter(self._last_cycles))]
        self.domain.clock.plan(plan.cycle + plan.ahead, plan.time_ns + plan.ahead_ns, plan.cycle_ns)
        self._register(self.domain, plan)
        self.domain.follow(plan)

    def tick(self, position: int) -> None:
        if not self._pair and position - self._last_position > MASTER_LOST_S * self._rate:
            self.domain = None

    def _keep_time(self, domain: Domain, plan: Map, position: int) -> None:
        cycles = plan.cycle - self._last_cycles[plan.epoch]
        least_s, most_s = CYCLE_LIMITS_S
        if not least_s - 1e-6 < (plan.time_ns - self._last_ns) / 1e9 / cycles < most_s + 1e-6:
            raise plan.refuse("cycle and time_ns do not follow from those of the last MAP")
        tolerance = _MAP_TOLERANCE_S * self._rate
        if self._maps == 1:
            tolerance += _CLOCK_TOLERANCE * (position - self._last_position)
        if abs(position - domain.clock.place(plan.time_ns)) <= tolerance:
            domain.clock.mark(plan.time_ns, position)
        elif self._pair:  # it has no key that could tell a replay from a slip of the clock
            domain.clock.restart(plan.time_ns, position)
            self._maps = 0
        else:
            raise ReplayError("a MAP is out of its place")

    def _start_over(self) -> None:
        self._challenge = secrets.randbits(64)
        self._tries = self._next_try = 0

    def _register(self, domain: Domain, plan: Map) -> None:
        if domain.own_id:
            if domain.members[domain.own_id] in plan.members:
                return
            domain.own_id = 0
            domain.grants.clear()
            self._start_over()
        for welcome in plan.welcomes:
            if welcome.challenge == self._challenge:
                domain.own_id = welcome.device_id
                domain.grants.clear()  # of a further try
                self._counters.registrations += 1
                return
        slots = [grant for grant in grants_of(plan, 0) if grant.use == Use.REGISTRATION]
        if slots and plan.cycle >= self._next_try:
            domain.grants.append(self._random.choice(slots))
            self._tries += 1
            backoff = self._random.randrange(min(2 * self._tries, _MOST_BACKOFF_CYCLES))
            self._next_try = plan.cycle + plan.ahead + _ANSWER_CYCLES + backoff
