"""All that a node keeps about one other member, for as long as both stay registered."""

import math

from ...adaptation.advisor import Advisor
from ...pcs.header import MsgHeader
from ..llc import BROADCAST_ID
from ..management import MANAGEMENT_CONNECTION
from ..mce.receiver_side import ReceiverSide
from ..mce.transmitter_side import TransmitterSide
from .connections import BROADCAST_CONNECTION, DATA_CONNECTION, Inbound, Outbound
from .domain import Domain
from .envelope import Envelope
from .messages import Member
from .settings import MASTER_ID, PATIENCE_CYCLES
from .stamp import BLANK
from .station import Station

DELAYED_ACK = 2
"""RPRQ."""


class Peer:
    """sending, receiving: channel estimation for the data that goes to it, and comes from it."""

    def __init__(self, station: Station, domain: Domain, member: Member) -> None:
        self.member, self.device_id = member, member.device_id
        self.since = domain.since(member.device_id)
        self.last_time = -1
        self.snr_db = self.clock_ppm = math.nan
        self.report_due = False  # the last ACK could not tell all
        self._station = station
        band, counters, own, other = station.band, station.counters, domain.own_id, self.device_id
        cycle_s = domain.clock.cycle_samples / station.rate

        def envelope(origin: int, destination: int, connection: int) -> Envelope:
            return Envelope(station.cipher, domain.epoch, origin, destination, connection)

        unicast = (MANAGEMENT_CONNECTION, DATA_CONNECTION)
        patience_s = PATIENCE_CYCLES * cycle_s
        self.outbound = {
            c: Outbound(envelope(own, other, c), patience_s, counters) for c in unicast
        }
        self.inbound = {c: Inbound(envelope(other, own, c), self.since, counters) for c in unicast}
        self.inbound[BROADCAST_CONNECTION] = Inbound(
            envelope(other, BROADCAST_ID, BROADCAST_CONNECTION), self.since, counters
        )
        # Table 7-1: two streams only between two G.9963 nodes.
        self.streams = streams = min(station.transmitter.ports, member.ports)
        self.sending = TransmitterSide(
            band, own, other, station.transmitter.tables, streams=streams, master_id=MASTER_ID
        )
        if station.make_advisor:
            advisor = station.make_advisor(streams, cycle_s)
        else:
            advisor = Advisor(band, streams=streams, cycle_s=cycle_s)
        self.receiving = ReceiverSide(
            band, own, other, station.receive_tables, advisor, streams=streams
        )

    @property
    def estimating(self) -> bool:
        return self.sending.estimating or not self.receiving.settled

    def data_header(self, phase: float) -> MsgHeader:
        return self.sending.data_header(
            phase,
            dod=self._station.settings.domain_id,
            blksz=1,
            connection_id=DATA_CONNECTION,
            rprq=DELAYED_ACK,
            extension=BLANK,
        )

    def close(self) -> None:
        self.sending.close()
        self.receiving.close()
        self._station.counters.peer_gone += self.outbound[DATA_CONNECTION].queue.frames
