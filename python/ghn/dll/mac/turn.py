"""What a registered node sends in its own time.

The order is: PROBE frames, acknowledgements, management, then data by priority.
"""

import math
from typing import NamedTuple

from ...pcs.header import CtmgHeader, Header, ProbeHeader, changed
from ..llc import BROADCAST_ID
from .acks import Acks
from .connections import DATA_CONNECTION
from .demand import MOST_STEPS, Demand
from .draft import Draft, Wake, common_fields
from .links import Links
from .messages import Control, Use
from .settings import MASTER_ID
from .stamp import AGE_STEP_S, Stamp, signed
from .station import Station
from .traffic import Traffic


class Burst(NamedTuple):
    """A frame to send: its first sample and its samples on this node's clock.

    quiet: the samples after it in which the node has said that it sends nothing.
    """

    position: int
    length: int
    header: Header
    mpdu: bytes
    quiet: int = 0


class Turns:
    """Set `leaving` to sign off."""

    def __init__(self, station: Station, links: Links) -> None:
        self.demand = Demand(station, links)
        self.leaving = self.left = False
        self._station, self._links, self._clock = station, links, links.domain.clock
        self._tx, self._own_id = station.transmitter, links.own.device_id
        self._common, self._wake = common_fields(station, links), Wake(self._clock)
        self._acks, self._traffic = Acks(station, links), Traffic(station, links, self._wake)
        self._told = 0
        self._reckoned = -math.inf  # where the demand was last worked out

    def next_burst(self, position: int, stop: int, until: int) -> Burst | None:
        """The next frame to begin from `position` and before `until`, and to end by `stop`."""
        while not self.left and position < until and stop - position >= self._station.ack_samples:
            self._wake.position = math.inf
            if draft := self._draft(position, self._steady_room(position, stop)):
                return self._finish(draft, position, stop)
            position = math.ceil(min(self._wake.position, until))
        return None

    def ordered_probe(self, use: int, position: int, stop: int) -> Burst | None:
        """The frame for a DIAGNOSTIC or a MAINS TXOP, unless data is to go in its place."""
        station, ports = self._station, self._tx.ports
        if use == Use.MAINS:
            lengths = (
                n for n in range(64, 0, -4) if station.mains_probe_samples(n) <= stop - position
            )
            header = station.mains_probe(next(lengths, 4))
        elif any(out.blocks_waiting for out in self._links.outbound):
            return None
        else:
            header = (
                ProbeHeader() if ports == 2 else station.mains_probe(4 * (ProbeHeader().prbsym + 1))
            )
        plan = self._tx.plan(changed(header, did=BROADCAST_ID, **self._common))
        return self._finish(Draft(plan), position, stop) if plan.length <= stop - position else None

    def _steady_room(self, position: int, stop: int) -> int:
        """A frame ends before the wiring switches, unless the TXOP would then hold none."""
        domain, least = self._links.domain, self._station.ack_samples
        if domain.stretches and (gap := domain.next_gap(self._clock.time(position))):
            begins, ends = map(self._clock.position, gap)
            self._wake.position = ends + self._clock.cycle_samples / MOST_STEPS
            if begins - position >= least or stop - self._wake.position >= least:
                return max(min(stop, begins) - position, 0)
        return stop - position

    def _draft(self, position: int, room: int) -> Draft | None:
        if room < self._station.ack_samples:
            return None
        if self.leaving:
            self.left = True
            return self._control(Control.LEAVING)
        peers, owed = self._links.active.values(), self._acks.owed(position)
        ready = [out for out in self._links.outbound if out.blocks_waiting]
        recent = position < self._reckoned + self._clock.cycle_samples / 4
        if recent and not (ready or owed or any(peer.sending.probe for peer in peers)):
            return None  # most calls end here
        phase, self._reckoned = self._clock.phase(position), position
        waiting = [self._traffic.waiting(out, phase) for out in ready]
        self.demand.reckon(waiting, len(owed), position, room)
        return (
            self._probe(position, phase, room)
            or self._acks.draft(owed, position, room)
            # Data ends before the window of a PROBE opens.
            or self._traffic.draft(
                waiting, position, min(room, self._wake.position - position - self._station.gap)
            )
            or self._presence()
        )

    def _probe(self, position: int, phase: float, room: int) -> Draft | None:
        for peer in self._links.active.values():
            if probe := peer.sending.probe:
                plan = self._tx.plan(changed(probe.header, **self._common))
                wait = probe.window.wait(phase)
                if (
                    plan.length + wait * self._clock.cycle_samples > room
                    or not self._station.ready_for(plan)
                ):
                    continue
                if not wait:
                    peer.sending.probe_sent(self._links.estimation_s)
                    return Draft(plan)
                self._wake.after(position, wait)
        return None

    def _presence(self) -> Draft | None:
        """Once a cycle at least, and whenever it needs more time, the master hears from a node."""
        news = self.demand.silent or self.demand.steps >= 2 * self._told
        return self._control(Control.PRESENT) if news and self._own_id != MASTER_ID else None

    def _control(self, control: Control) -> Draft:
        return Draft(self._tx.plan(CtmgHeader(did=MASTER_ID, data=control, **self._common)))

    def _has_more(self, draft: Draft, position: int) -> bool:
        """Whether anything else could go after that frame."""
        for out in self._links.outbound:
            paced = out.connection == DATA_CONNECTION
            if out.blocks_waiting > draft.plan.blocks * (out is draft.out) and not (
                paced and self._traffic.pause(self._links.peers[out.destination], position)
            ):
                return True
        peers = self._links.active.values()
        return bool(self._acks.owed(position)) or any(peer.estimating for peer in peers)

    def _finish(self, draft: Draft, position: int, stop: int) -> Burst:
        """In a busy domain a node gives up the time that it has no use for yet.

        Its peers then need not listen, and what comes meanwhile makes one long frame.
        """
        station, header, length = self._station, draft.plan.header, draft.plan.length
        age_s = 0.0 if draft.heard_s is None else position / station.rate - draft.heard_s
        last = self._links.domain.busy and not self._has_more(draft, position + length)
        stamp = Stamp(
            time=self._clock.time(position),
            session=self._links.session(self._own_id, header.did),
            last=last,
            demand=self.demand.steps,
            age=min(MOST_STEPS, max(0, int(age_s / AGE_STEP_S))),
        )
        self._told = max(self.demand.steps, self._clock.steps(station.ack_samples + station.gap))
        header, key = signed(header, stamp, station.cipher, self._links.domain.epoch)
        self.demand.count(position, length)
        return Burst(position, length, header, draft.mpdu(key), (stop - position - length) * last)
