"""What a registered node sends in its own time, and how much time it asks for.

The order is: PROBE frames, acknowledgements, management, then data by priority.
"""

from dataclasses import replace
from typing import Any, NamedTuple

from ...frame.plan import FramePlan
from ...pcs.header import AckHeader, CtmgHeader, Header, MsgHeader
from .. import ackdata
from ..llc import BROADCAST_ID
from ..management import MANAGEMENT_CONNECTION
from .connections import BROADCAST_CONNECTION, DATA_CONNECTION, Inbound, Outbound
from .envelope import ROBUST_BLOCK_OCTETS
from .links import Links
from .messages import AckReport, Control
from .peer import DELAYED_ACK, Peer
from .settings import LONGEST_FRAME_S, MASTER_ID
from .stamp import AGE_STEP_S, BLANK, Stamp, signed
from .station import Station

_HEADROOM = 1.125  # asked for beyond the time used, so that a growing flow is not held back
_ESTIMATING_ACKS = 5  # a turn this many ACKs long holds a short message as well
_MOST = (1 << 16) - 1


class Burst(NamedTuple):
    """A frame to send: its first sample and its samples on this node's clock."""

    position: int
    length: int
    header: Header
    mpdu: bytes


class _Draft(NamedTuple):
    plan: FramePlan
    mpdu: bytes = b""
    heard_s: float | None = None


class Turns:
    """Set `leaving` to sign off.

    demand: the steps of a cycle that the node could use.
    management_demand: those that its waiting management messages need.
    """

    def __init__(self, station: Station, links: Links) -> None:
        self.demand = self.management_demand = 0
        self.leaving = self.left = False
        self._station, self._links, self._clock = station, links, links.domain.clock
        self._tx, self._own_id = station.transmitter, links.own.device_id
        self._common: dict[str, Any] = {
            "dod": station.settings.domain_id,
            "sid": self._own_id,
            "extension": BLANK,
        }
        self._recent: list[Burst] = []  # of the last cycle, without their MPDUs
        self._told = 0
        self._acked: dict[int, int] = {}

    def next_burst(self, position: int, stop: int) -> Burst | None:
        """The frame to send at `position`, if any, in a TXOP whose frames must end by `stop`."""
        room, start_s = stop - position, position / self._station.rate
        if self.left or room < self._station.ack_samples:
            return None
        if self.leaving:
            self.left = True
            return self._finish(self._control(Control.LEAVING), position)
        phase = self._clock.phase(position)
        waiting = [
            (out, self._header(out, phase)) for out in self._links.outbound if out.blocks_waiting
        ]
        owed = [
            (peer, inbound)
            for peer in self._links.active.values()
            for inbound in peer.inbound.values()
            if inbound.ack_due or (peer.report_due and inbound.connection == DATA_CONNECTION)
        ]
        self._reckon_demand(waiting, len(owed), position, room)
        draft = (
            self._probe(phase, room)
            or self._acknowledgement(owed, position, room)
            or self._traffic(waiting, position, room, start_s)
            or self._presence()
        )
        return self._finish(draft, position) if draft else None

    def _header(self, out: Outbound, phase: float) -> MsgHeader:
        if out.connection == DATA_CONNECTION:
            return self._links.peers[out.destination].data_header(phase)
        return replace(
            self._station.robust,
            sid=self._own_id,
            did=out.destination,
            mi=int(out.destination == BROADCAST_ID),
            connection_id=out.connection,
            rprq=DELAYED_ACK * (out.connection != BROADCAST_CONNECTION),
        )

    def _reckon_demand(
        self, waiting: list[tuple[Outbound, MsgHeader]], acks: int, position: int, room: int
    ) -> None:
        """The time used in the last cycle, and what this turn will leave undone."""
        station = self._station
        self._recent = [
            b for b in self._recent if b.position >= position - self._clock.cycle_samples
        ]
        used = sum(burst.length + station.gap for burst in self._recent)
        overhead = station.ack_samples + station.gap
        needed, managing, longest = float(acks * overhead), 0.0, 0.0
        # Time comes two cycles after it is asked for, too late for each step of an estimation.
        if any(peer.estimating for peer in self._links.active.values()):
            used += _ESTIMATING_ACKS * overhead * self._links.domain.turns_a_cycle
        for out, header in waiting:
            block = 8 * out.block_octets * station.rate / self._tx.phy_rate_bps(header)
            samples = 2 * overhead + out.blocks_waiting * block
            needed += samples
            if out.connection == MANAGEMENT_CONNECTION:
                managing += samples + overhead  # as a rule with the ACK of what it answers
            longest = max(longest, 2 * overhead + block)
        undone = max(0.0, needed - room)
        if undone:  # the grant is split among the turns, and each must hold a frame
            undone = max(undone, longest * self._links.domain.turns_a_cycle)
        self.management_demand = self._clock.steps(managing)
        self.demand = min(_MOST, self._clock.steps(_HEADROOM * used + undone))

    def _probe(self, phase: float, room: int) -> _Draft | None:
        for peer in self._links.active.values():
            probe = peer.sending.probe
            if probe and probe.window.contains(phase):
                plan = self._tx.plan(replace(probe.header, **self._common))
                if plan.length <= room:
                    peer.sending.probe_sent(self._links.estimation_s)
                    return _Draft(plan)
        return None

    def _acknowledgement(
        self, owed: list[tuple[Peer, Inbound]], position: int, room: int
    ) -> _Draft | None:
        owed.sort(key=lambda pair: self._acked.get(pair[0].device_id, 0))
        for peer, inbound in owed:
            managing = inbound.connection == MANAGEMENT_CONNECTION
            if not managing and peer.report_due:
                peer.report_due = False
                if report := self._report(peer, inbound, position, room):
                    return report
            if inbound.ack_due:
                word, whole = ackdata.pack(inbound.arq.status())
                inbound.ack_due, self._acked[peer.device_id] = False, position
                peer.report_due |= not (managing or whole)
                header = AckHeader(
                    did=peer.device_id,
                    flctrl_conn=int(managing),
                    ack_ce_ctrl=peer.receiving.ack_ce_ctrl(self._links.estimation_s),
                    ackdata=word,
                    **self._common,
                )
                return _Draft(self._tx.plan(header), heard_s=inbound.heard_s)
        return None

    def _report(self, peer: Peer, inbound: Inbound, position: int, room: int) -> _Draft | None:
        notices, link = self._station.notices, (self._own_id, peer.device_id)
        header = replace(self._station.robust, sid=self._own_id, did=peer.device_id)
        octets = notices.octets_within(self._tx.blocks_within(header, room)) - AckReport.size()
        if octets <= 0:
            return None
        report = AckReport.of(inbound.arq.status().cut(8 * octets))
        plan = self._tx.plan(header, notices.blocks_for(len(report.pack())) * ROBUST_BLOCK_OCTETS)
        epoch, cycle = self._links.domain.epoch, self._clock.cycle(position)
        return _Draft(plan, notices.mpdu(report, epoch, link, cycle, plan.blocks), inbound.heard_s)

    def _traffic(
        self, waiting: list[tuple[Outbound, MsgHeader]], position: int, room: int, start_s: float
    ) -> _Draft | None:
        waiting.sort(key=lambda pair: (-pair[0].rank, pair[0].served_s))
        for out, header in waiting:
            limit = min(room, LONGEST_FRAME_S * self._station.rate)
            if out.connection == DATA_CONNECTION:
                sending = self._links.peers[out.destination].sending
                sending.request(self._links.estimation_s)
                span = sending.span(self._clock.phase(position))
                limit = min(limit, span * self._clock.cycle_samples)
            blocks = min(out.blocks_waiting, self._tx.blocks_within(header, limit))
            if blocks:
                # A changing seed keeps a frame that is sent again from having the same peaks.
                header = replace(header, si=1 + self._clock.time(position) % 15)
                plan = self._tx.plan(header, blocks * out.block_octets)
                return _Draft(plan, out.mpdu(plan.blocks, self._clock.cycle(position), start_s))
        return None

    def _presence(self) -> _Draft | None:
        """Once a cycle at least, and whenever it needs more time, the master hears from a node."""
        if self._own_id == MASTER_ID or (self._recent and self.demand < 2 * self._told):
            return None
        return self._control(Control.PRESENT)

    def _control(self, control: Control) -> _Draft:
        return _Draft(self._tx.plan(CtmgHeader(did=MASTER_ID, data=control, **self._common)))

    def _finish(self, draft: _Draft, position: int) -> Burst:
        station, header = self._station, draft.plan.header
        age_s = 0.0 if draft.heard_s is None else position / station.rate - draft.heard_s
        stamp = Stamp(
            time=self._clock.time(position),
            session=self._links.session(self._own_id, header.did),
            demand=self.demand,
            age=min(_MOST, int(age_s / AGE_STEP_S)),
        )
        self._told = max(self.demand, self._clock.steps(station.ack_samples + station.gap))
        header = signed(header, stamp, station.cipher, self._links.domain.epoch)
        self._recent.append(Burst(position, draft.plan.length, header, b""))
        return Burst(position, draft.plan.length, header, draft.mpdu)
