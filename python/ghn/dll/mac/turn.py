"""What a registered node sends in its own time.

The order is: PROBE frames, acknowledgements, management, then data by priority.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

from ...frame.plan import FramePlan
from ...pcs import codes
from ...pcs.header import AckHeader, CtmgHeader, Header, ProbeHeader, changed
from .. import ackdata
from ..arq import window_code
from ..llc import BROADCAST_ID
from ..management import MANAGEMENT_CONNECTION
from .connections import BROADCAST_CONNECTION, DATA_CONNECTION, Inbound, Outbound
from .demand import MOST_STEPS, Demand, Waiting
from .envelope import ROBUST_BLOCK_OCTETS
from .links import Links
from .messages import AckReport, Control, Use
from .pace import Pacer
from .peer import DELAYED_ACK, Peer
from .settings import LONGEST_FRAME_S, MASTER_ID, MIN_SYM_VAR_AIFG
from .stamp import AGE_STEP_S, BLANK, Stamp, signed
from .station import Station

_ACK_DELAY = 0.75  # of a cycle
_LEAST_PACED_S = 1e-3  # a shorter frame is not worth a slow host's time


class Burst(NamedTuple):
    """A frame to send: its first sample and its samples on this node's clock.

    quiet: the samples after it in which the node has said that it sends nothing.
    """

    position: int
    length: int
    header: Header
    mpdu: bytes
    quiet: int = 0


class _Draft(NamedTuple):
    """mpdu: makes the payload, given the key of its blocks. out: whose blocks they are."""

    plan: FramePlan
    mpdu: Callable[[bytes | None], bytes] = lambda _: b""
    heard_s: float | None = None
    out: Outbound | None = None


class Turns:
    """Set `leaving` to sign off."""

    def __init__(self, station: Station, links: Links) -> None:
        self.demand = Demand(station, links)
        self.leaving = self.left = False
        self._station, self._links, self._clock = station, links, links.domain.clock
        self._tx, self._own_id = station.transmitter, links.own.device_id
        self._common: dict[str, Any] = {
            "dod": station.settings.domain_id,
            "sid": self._own_id,
            "extension": BLANK,
        }
        self._longest = round(LONGEST_FRAME_S * station.rate)
        self._pacer = Pacer(self._clock.cycle_samples)
        self._least = round(_LEAST_PACED_S * station.rate)
        self._told = 0
        self._reckoned = -math.inf  # where the demand was last worked out
        self._wake = math.inf  # where something that must wait could go

    def next_burst(self, position: int, stop: int, until: int) -> Burst | None:
        """The next frame to begin from `position` and before `until`, and to end by `stop`."""
        while not self.left and position < until and stop - position >= self._station.ack_samples:
            self._wake = math.inf
            if draft := self._draft(position, self._steady_room(position, stop)):
                return self._finish(draft, position, stop)
            position = math.ceil(min(self._wake, until))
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
        return (
            self._finish(_Draft(plan), position, stop) if plan.length <= stop - position else None
        )

    def _steady_room(self, position: int, stop: int) -> int:
        """A frame ends before the wiring switches, unless the TXOP would then hold none."""
        domain, least = self._links.domain, self._station.ack_samples
        if domain.stretches and (gap := domain.next_gap(self._clock.time(position))):
            begins, ends = map(self._clock.position, gap)
            self._wake = ends + self._clock.cycle_samples / MOST_STEPS
            if begins - position >= least or stop - self._wake >= least:
                return max(min(stop, begins) - position, 0)
        return stop - position

    def _draft(self, position: int, room: int) -> _Draft | None:
        if room < self._station.ack_samples:
            return None
        if self.leaving:
            self.left = True
            return self._control(Control.LEAVING)
        peers, owed = self._links.active.values(), self._owed(position)
        ready = [out for out in self._links.outbound if out.blocks_waiting]
        recent = position < self._reckoned + self._clock.cycle_samples / 4
        if recent and not (ready or owed or any(peer.sending.probe for peer in peers)):
            return None  # most calls end here
        phase, self._reckoned = self._clock.phase(position), position
        waiting = [self._waiting(out, phase) for out in ready]
        self.demand.reckon(waiting, len(owed), position, room)
        return (
            self._probe(position, phase, room)
            or self._acknowledgement(owed, position, room)
            # Data ends before the window of a PROBE opens.
            or self._traffic(
                waiting, position, min(room, self._wake - position - self._station.gap)
            )
            or self._presence()
        )

    def _owed(self, position: int) -> list[tuple[Peer, Inbound]]:
        """Data that has come whole is acknowledged a little later, so that an answer goes first,
        and one ACK does for many frames."""
        owed, lately = [], position - _ACK_DELAY * self._clock.cycle_samples
        for peer in self._links.active.values():
            for inbound in peer.inbound.values():
                pressing = (
                    inbound.urgent
                    or inbound.arq.waiting
                    or inbound.first_s * self._station.rate < lately
                )
                reporting = peer.report_due and inbound.connection == DATA_CONNECTION
                if (inbound.ack_due and pressing) or reporting:
                    owed.append((peer, inbound))
        return owed

    def _waiting(self, out: Outbound, phase: float) -> Waiting:
        blocks = out.blocks_waiting
        if out.connection == DATA_CONNECTION:
            peer = self._links.peers[out.destination]
            share = min(self._station.shares.sending, peer.data_share)
            return Waiting(out, blocks, peer.data_header(phase), share)
        header = changed(
            self._station.robust,
            sid=self._own_id,
            did=out.destination,
            mi=int(out.destination == BROADCAST_ID),
            connection_id=out.connection,
            rprq=DELAYED_ACK * (out.connection != BROADCAST_CONNECTION),
        )
        return Waiting(out, blocks, header, 1.0)

    def _wait(self, position: int, cycles: float) -> None:
        """Asks to be tried again just after so much time."""
        step = self._clock.cycle_samples / (MOST_STEPS + 1)
        self._wake = min(self._wake, position + cycles * self._clock.cycle_samples + 2 * step)

    def _probe(self, position: int, phase: float, room: int) -> _Draft | None:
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
                    return _Draft(plan)
                self._wait(position, wait)
        return None

    def _acknowledgement(
        self, owed: list[tuple[Peer, Inbound]], position: int, room: int
    ) -> _Draft | None:
        owed.sort(key=lambda pair: pair[0].acked)
        for peer, inbound in owed:
            managing = inbound.connection == MANAGEMENT_CONNECTION
            if not managing and peer.report_due:
                peer.report_due = False
                if report := self._report(peer, inbound, position, room):
                    return report
            if inbound.ack_due:
                word, whole = ackdata.pack(inbound.arq.status())
                inbound.ack_due, inbound.urgent, peer.acked = False, False, position
                peer.report_due |= not (managing or whole)
                if inbound.setting_up:
                    control = window_code(inbound.window)
                else:
                    control = peer.receiving.ack_ce_ctrl(self._links.estimation_s)
                header = AckHeader(
                    did=peer.device_id,
                    flctrl_conn=int(managing),
                    flctrl=self._station.shares.flctrl,
                    ack_ce_ctrl=control,
                    ackdata=word,
                    **self._common,
                )
                return _Draft(self._tx.plan(header), heard_s=inbound.heard_s)
        return None

    def _report(self, peer: Peer, inbound: Inbound, position: int, room: int) -> _Draft | None:
        notices, link = self._station.notices, (self._own_id, peer.device_id)
        header = changed(self._station.robust, sid=self._own_id, did=peer.device_id)
        octets = notices.octets_within(self._tx.blocks_within(header, room)) - AckReport.size()
        if octets <= 0:
            return None
        report = AckReport.of(inbound.arq.status().cut(8 * octets))
        plan = self._tx.plan(header, notices.blocks_for(len(report.pack())) * ROBUST_BLOCK_OCTETS)
        epoch, time = self._links.domain.epoch, self._clock.time(position)
        mpdu = notices.mpdu(report, epoch, link, time, plan.blocks)
        return _Draft(plan, lambda _: mpdu, inbound.heard_s)

    def _traffic(self, waiting: list[Waiting], position: int, room: float) -> _Draft | None:
        waiting.sort(key=lambda each: (-each.out.rank, each.out.served_s))
        for each in waiting:
            if draft := self._blocks(each, position, min(room, self._longest)):
                return draft
        return None

    def _blocks(self, waiting: Waiting, position: int, room: float) -> _Draft | None:
        (out, blocks, header, share), peer, cycle = waiting, None, self._clock.cycle_samples
        if out.connection == DATA_CONNECTION:
            peer = self._links.peers[out.destination]
            peer.sending.request(self._links.estimation_s)
            if pause := self._pause(peer, position):
                self._wait(position, pause / cycle)
                return None
            if share < 1:  # each turn is to have a frame, which can give up the rest of it
                room = min(room, max(share * cycle / self._links.domain.turns_a_cycle, self._least))
            span = peer.sending.span(self._clock.phase(position))
            self._wait(position, span)
            room = min(room, span * cycle)
            if peer.sending.loaded and header.bat_id not in codes.RUNTIME_BAT_IDS:
                return None  # a gap between the windows, where the wiring switches
        if not (blocks := min(blocks, self._tx.blocks_within(header, room))):
            return None
        # A changing seed keeps a frame that is sent again from having the same peaks.
        seed = 1 + self._clock.time(position) % 15
        header = changed(header, si=seed, cnn_mngmt=out.cnn_mngmt, aifg_ind=1)
        plan = self._tx.plan(header, blocks * out.block_octets)
        if plan.symbols < MIN_SYM_VAR_AIFG[header.mimo_ind]:
            plan = self._tx.plan(changed(header, aifg_ind=0), blocks * out.block_octets)
        if peer:
            self._pacer.spend(plan.length)
            peer.pacer.spend(plan.length)
        number, start_s = self._clock.cycle(position), position / self._station.rate
        return _Draft(plan, lambda key: out.mpdu(plan.blocks, number, start_s, key), out=out)

    def _pause(self, peer: Peer, position: int) -> float:
        """The samples until both hosts can take more."""
        own = self._pacer.wait(position, self._station.shares.sending)
        return max(own, peer.pacer.wait(position, peer.data_share))

    def _presence(self) -> _Draft | None:
        """Once a cycle at least, and whenever it needs more time, the master hears from a node."""
        news = self.demand.silent or self.demand.steps >= 2 * self._told
        return self._control(Control.PRESENT) if news and self._own_id != MASTER_ID else None

    def _control(self, control: Control) -> _Draft:
        return _Draft(self._tx.plan(CtmgHeader(did=MASTER_ID, data=control, **self._common)))

    def _has_more(self, draft: _Draft, position: int) -> bool:
        """Whether anything else could go after that frame."""
        for out in self._links.outbound:
            paced = out.connection == DATA_CONNECTION
            if out.blocks_waiting > draft.plan.blocks * (out is draft.out) and not (
                paced and self._pause(self._links.peers[out.destination], position)
            ):
                return True
        peers = self._links.active.values()
        return bool(self._owed(position)) or any(peer.estimating for peer in peers)

    def _finish(self, draft: _Draft, position: int, stop: int) -> Burst:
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
