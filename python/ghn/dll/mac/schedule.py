"""How the master shares out a MAC cycle. Everything counts in steps of domain time."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from .clock import CYCLE_STEPS
from .messages import Txop, Use
from .settings import MASTER_ID

MOST_TURNS = 16
"""While there are few nodes, each has several turns a cycle, for a short round trip."""

_BUSY_STEPS = CYCLE_STEPS // 20
_MEMORY = 0.99  # the share of a node's past service that still counts a cycle later


class Slot(NamedTuple):
    """A TXOP that should begin at `start`, or as soon after as it can."""

    start: int
    txop: Txop


def is_busy(demands: Mapping[int, int], sparing: bool = True) -> bool:
    """A busy domain gets fewer turns, which saves the wire's time and the hosts'.

    Unless `sparing`, that waits until the wire fills: the round trip doubles, and BBR ends its
    start-up at whatever rate it has when the round trip passes 2.7 times its minimum.
    """
    light = sparing and max(demands.values()) > _BUSY_STEPS
    return light or sum(demands.values()) > CYCLE_STEPS // 2


def max_min_shares(demands: Mapping[int, int], total: int) -> dict[int, int]:
    """Small demands are met in full, and the large ones share the rest equally."""
    shares: dict[int, int] = {}
    for node in sorted(demands, key=demands.__getitem__):
        shares[node] = min(demands[node], total // (len(demands) - len(shares)))
        total -= shares[node]
    return shares


class Scheduler:
    """It remembers who has been served."""

    def __init__(self) -> None:
        self._service: dict[int, float] = {}

    def plan(
        self,
        demands: Mapping[int, int],
        map_steps: int,
        slots: Sequence[Slot],
        least: int,
        useful: int,
        busy: bool = True,
    ) -> tuple[Txop, ...]:
        """The slots must leave `least` for each node.

        least: the turn that every node gets, enough for one ACK and so to state its demand.
        useful: a turn that is worth its preambles. Where not all can have one, they take turns.
        """
        total = CYCLE_STEPS - map_steps - sum(slot.txop.steps for slot in slots)
        turns_wanted = MOST_TURNS // 2 if busy else MOST_TURNS
        affordable = total // (len(demands) * 4 * least)
        rounds = max(1, min(turns_wanted // max(4, len(demands)), affordable))
        floor = rounds * least
        wishes = {node: max(0, demand - floor) for node, demand in demands.items()}
        extra = self._share(wishes, total - floor * len(demands), useful)
        turns = [(node, least + extra[node] // rounds) for node in sorted(demands)] * rounds
        return _laid_out(map_steps, turns, slots)

    def _share(self, wishes: Mapping[int, int], total: int, useful: int) -> dict[int, int]:
        self._service = {node: _MEMORY * self._service.get(node, 0) for node in wishes}
        served, left = {}, total
        for node in sorted(wishes, key=self._service.__getitem__):
            need = min(wishes[node], useful, total)
            if need <= left:
                served[node] = wishes[node]
                left -= need
        shares = dict.fromkeys(wishes, 0) | max_min_shares(served, total)
        for node, share in shares.items():
            self._service[node] += share
        # Spare time goes mostly to the busy: they may want more, and need not listen in it.
        spare = total - sum(shares.values())
        weights = {node: share + spare // (4 * len(shares)) + 1 for node, share in shares.items()}
        weight = sum(weights.values())
        return {node: share + spare * weights[node] // weight for node, share in shares.items()}


def _laid_out(
    map_steps: int, turns: list[tuple[int, int]], slots: Sequence[Slot]
) -> tuple[Txop, ...]:
    """The MAP, then the turns, which are split where a slot must begin."""
    txops, time = [Txop(use=Use.MAP, owner=MASTER_ID, steps=map_steps)], map_steps
    turns, waiting = turns[::-1], sorted(slots, key=lambda slot: -slot.start)
    while turns or waiting:
        if waiting and (waiting[-1].start <= time or not turns):
            txops.append(waiting.pop().txop)
        else:
            owner, steps = turns.pop()
            if waiting and time + steps > waiting[-1].start:
                turns.append((owner, time + steps - waiting[-1].start))
                steps = waiting[-1].start - time
            txops.append(Txop(use=Use.TURN, owner=owner, steps=steps))
        time += txops[-1].steps
    return tuple(txops)
