"""What a node knows of its domain from the MAPs."""

from collections import deque
from dataclasses import dataclass, field
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np
from gnuradio.modemkit.arrays import Integers

from ...adaptation.mains import GAP, MAINS_STEPS
from ..mce.subfields import MimoDomainInfo
from .clock import CYCLE_STEPS, DomainClock
from .messages import Map, Member, Stretch, Use

_BUSY_TURNS = 2
_MAINS_CYCLE = CYCLE_STEPS // 2


class Grant(NamedTuple):
    """A TXOP, in domain time."""

    use: int
    start: int
    stop: int


@dataclass
class Domain:
    """own_id is 0 until the node has registered. `grants` are its TXOPs to come, in order.

    ahead, turns: how many cycles the last MAP looked ahead, and the TXOPs that it gave this node.
    stretches, states: of the wiring over a mains cycle, as the MAP gives them and step by step.
    """

    epoch: int
    clock: DomainClock
    own_id: int = 0
    members: dict[int, Member] = field(default_factory=dict)
    grants: deque[Grant] = field(default_factory=deque)
    mimo: MimoDomainInfo = field(default_factory=MimoDomainInfo)
    ahead: int = 1
    turns: list[Grant] = field(default_factory=list)
    stretches: tuple[Stretch, ...] = ()
    states: Integers | None = None

    _gaps: list[tuple[int, int]] = field(default_factory=list)
    _plans: deque[Map] = field(default_factory=lambda: deque(maxlen=10))

    @property
    def turns_a_cycle(self) -> int:
        return max(1, sum(grant.use < Use.DIAGNOSTIC for grant in self.turns))

    @property
    def busy(self) -> bool:
        """The master gives few and long turns."""
        return bool(self.turns) and self.turns_a_cycle <= _BUSY_TURNS

    def follow(self, plan: Map) -> None:
        if plan.members != tuple(self.members.values()):
            self.members = {member.device_id: member for member in plan.members}
        self.mimo, self.ahead = plan.mimo, plan.ahead
        self.turns = grants_of(plan, self.own_id) if self.own_id else []
        self.grants.extend(self.turns)
        self._plans.append(plan)
        if plan.stretches != self.stretches:
            self._follow_wiring(plan.stretches)

    def next_gap(self, time: int) -> tuple[int, int] | None:
        """The first stretch to end after then in which the wiring switches."""
        began = time - time % _MAINS_CYCLE
        return next(((began + a, began + b) for a, b in self._gaps if began + b > time), None)

    def _follow_wiring(self, stretches: tuple[Stretch, ...]) -> None:
        self.stretches, steps = stretches, [stretch.steps for stretch in stretches]
        self.states = np.repeat([s.state + GAP for s in stretches], steps) if steps else None
        bounds = pairwise(
            _MAINS_CYCLE // MAINS_STEPS * step for step in accumulate([0, *steps * 2])
        )
        self._gaps = [gap for gap, s in zip(bounds, stretches * 2, strict=True) if not s.state]

    def txop_stop(self, owner: int, time: int) -> int:
        """The end of that node's TXOP in which `time` lies, or `time` if none is known."""
        for plan in self._plans:
            if plan.cycle + plan.ahead == time // CYCLE_STEPS:
                return next(
                    (g.stop for g in grants_of(plan, owner) if g.start <= time < g.stop), time
                )
        return time

    def since(self, peer_id: int) -> int:
        """The cycle from which both that node and this one have been members."""
        return max(self.members[self.own_id].since, self.members[peer_id].since)


def grants_of(plan: Map, owner: int) -> list[Grant]:
    """A turn is joined to the owner's TXOP just before it. Owner 0 has the registration slots."""
    grants: list[Grant] = []
    stop = (plan.cycle + plan.ahead) * CYCLE_STEPS
    for txop in plan.txops:
        start, stop = stop, stop + txop.steps
        if txop.owner != owner:
            continue
        if (
            txop.use == Use.TURN
            and grants
            and grants[-1].stop == start
            and grants[-1].use < Use.DIAGNOSTIC
        ):
            grants[-1] = grants[-1]._replace(stop=stop)
        else:
            grants.append(Grant(txop.use, start, stop))
    return grants
