"""When a node acknowledges, and with which frame: an ACK, or a longer report."""

from ...pcs.header import AckHeader, changed
from .. import ackdata
from ..arq import window_code
from ..management import MANAGEMENT_CONNECTION
from .connections import DATA_CONNECTION, Inbound
from .draft import Draft, common_fields
from .envelope import ROBUST_BLOCK_OCTETS
from .links import Links
from .messages import AckReport
from .peer import Peer
from .station import Station

_ACK_DELAY = 0.75  # of a cycle


class Acks:
    def __init__(self, station: Station, links: Links) -> None:
        self._station, self._links, self._clock = station, links, links.domain.clock
        self._tx, self._own_id = station.transmitter, links.own.device_id
        self._common = common_fields(station, links)

    def owed(self, position: int) -> list[tuple[Peer, Inbound]]:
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

    def draft(self, owed: list[tuple[Peer, Inbound]], position: int, room: int) -> Draft | None:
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
                return Draft(self._tx.plan(header), heard_s=inbound.heard_s)
        return None

    def _report(self, peer: Peer, inbound: Inbound, position: int, room: int) -> Draft | None:
        notices, link = self._station.notices, (self._own_id, peer.device_id)
        header = changed(self._station.robust, sid=self._own_id, did=peer.device_id)
        octets = notices.octets_within(self._tx.blocks_within(header, room)) - AckReport.size()
        if octets <= 0:
            return None
        report = AckReport.of(inbound.arq.status().cut(8 * octets))
        plan = self._tx.plan(header, notices.blocks_for(len(report.pack())) * ROBUST_BLOCK_OCTETS)
        epoch, time = self._links.domain.epoch, self._clock.time(position)
        mpdu = notices.mpdu(report, epoch, link, time, plan.blocks)
        return Draft(plan, lambda _: mpdu, inbound.heard_s)
