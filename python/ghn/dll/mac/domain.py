"""What a node knows of its domain from the MAPs."""

from collections import deque
from dataclasses import dataclass, field
from typing import NamedTuple

from ..mce.subfields import MimoDomainInfo
from .clock import CYCLE_STEPS, DomainClock
from .messages import Map, Member, Use


class Grant(NamedTuple):
    """A TXOP, in domain time."""

    use: int
    start: int
    stop: int


@dataclass
class Domain:
    """own_id is 0 until the node has registered. `grants` are its TXOPs to come, in order.

    ahead, turns: how many cycles the last MAP looked ahead, and the TXOPs that it gave this node.
    """

    epoch: int
    clock: DomainClock
    own_id: int = 0
    members: dict[int, Member] = field(default_factory=dict)
    grants: deque[Grant] = field(default_factory=deque)
    mimo: MimoDomainInfo = field(default_factory=MimoDomainInfo)
    ahead: int = 1
    turns: list[Grant] = field(default_factory=list)

    _plans: deque[Map] = field(default_factory=lambda: deque(maxlen=10))

    @property
    def turns_a_cycle(self) -> int:
        return max(1, len(self.turns))

    def follow(self, plan: Map) -> None:
        if plan.members != tuple(self.members.values()):
            self.members = {member.device_id: member for member in plan.members}
        self.mimo, self.ahead = plan.mimo, plan.ahead
        self.turns = grants_of(plan, self.own_id) if self.own_id else []
        self.grants.extend(self.turns)
        self._plans.append(plan)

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
        if txop.use == Use.TURN and grants and grants[-1].stop == start:
            grants[-1] = grants[-1]._replace(stop=stop)
        else:
            grants.append(Grant(txop.use, start, stop))
    return grants
