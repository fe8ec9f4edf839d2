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
    """own_id is 0 until the node has registered. `grants` are its TXOPs to come, in order."""

    epoch: int
    clock: DomainClock
    own_id: int = 0
    members: dict[int, Member] = field(default_factory=dict)
    grants: deque[Grant] = field(default_factory=deque)
    mimo: MimoDomainInfo = field(default_factory=MimoDomainInfo)
    turns_a_cycle: int = 1

    def follow(self, plan: Map) -> None:
        self.members = {member.device_id: member for member in plan.members}
        self.mimo = plan.mimo
        own = grants_of(plan, self.own_id) if self.own_id else []
        self.turns_a_cycle = max(1, len(own))
        self.grants.extend(own)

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
