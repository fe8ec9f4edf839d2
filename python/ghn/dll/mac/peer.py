"""All that a node keeps about one other member, for as long as both stay registered."""

import math

import numpy as np

from ...adaptation.capacity import capacity_bps
from ...adaptation.survey import MOST_SYMBOLS
from ...bandplan import POWER_LINE
from ...pcs.header import MsgHeader, ProbeHeader
from ...receiver.reception import Estimate, Reception
from ..llc import BROADCAST_ID
from ..management import MANAGEMENT_CONNECTION, Message
from ..mce.receiver_side import ReceiverSide
from ..mce.subfields import Window
from ..mce.transmitter_side import TransmitterSide
from .clock import CYCLE_STEPS
from .connections import BROADCAST_CONNECTION, DATA_CONNECTION, Inbound, Outbound
from .domain import Domain
from .envelope import Envelope
from .estimation import Estimation
from .messages import Member
from .pace import Pacer
from .queues import RANKS
from .settings import MASTER_ID, PATIENCE_CYCLES
from .stamp import BLANK
from .station import Station

DELAYED_ACK = 2
"""RPRQ."""

_ROBUST_SHARE = 0.25


class Peer:
    """sending, receiving: channel estimation for the data that goes to it, and comes from it.

    share: of the time, as much as it has said that it can decode.
    """

    def __init__(self, station: Station, domain: Domain, member: Member) -> None:
        self.member, self.device_id = member, member.device_id
        self.since = domain.since(member.device_id)
        self.last_time = -1
        self.snr_db = self.clock_ppm = math.nan
        self._sounded: Estimate | None = None
        self.acked = -math.inf  # the position of the last ACK to it
        self.report_due = False  # the last ACK could not tell all
        self.share, self.pacer = 1.0, Pacer(domain.clock.cycle_samples)
        self._station, self._domain = station, domain
        band, counters, own, other = station.band, station.counters, domain.own_id, self.device_id
        cycle_s = domain.clock.cycle_samples / station.rate

        def envelope(origin: int, destination: int, connection: int) -> Envelope:
            return Envelope(station.cipher, domain.epoch, origin, destination, connection)

        unicast = (MANAGEMENT_CONNECTION, DATA_CONNECTION)
        timers_s = station.settings.lifetime_s, PATIENCE_CYCLES * cycle_s
        self.outbound = {c: Outbound(envelope(own, other, c), *timers_s, counters) for c in unicast}
        destinations = {**dict.fromkeys(unicast, own), BROADCAST_CONNECTION: BROADCAST_ID}
        self.inbound = {
            c: Inbound(envelope(other, to, c), self.since, timers_s[0], counters)
            for c, to in destinations.items()
        }
        # Table 7-1: two streams only between two G.9963 nodes.
        self.streams = streams = min(station.transmitter.ports, member.ports)
        self.sending = TransmitterSide(
            band,
            own,
            other,
            station.transmitter.tables,
            streams=streams,
            master_id=MASTER_ID,
            has_time=self._has_time,
        )
        advisor = station.make_advisor(
            band, streams, cycle_s if band.medium == POWER_LINE else None
        )
        self.receiving = ReceiverSide(
            band,
            own,
            other,
            station.receive_tables,
            advisor,
            streams=streams,
            spare=self.sending.spare,
        )
        self.estimation = Estimation(self.receiving, station.worker, station.shares)
        if domain.states is not None:
            advisor.follow_mains(cycle_s, domain.states)

    @property
    def estimating(self) -> bool:
        return self.sending.estimating or not self.receiving.settled

    @property
    def data_share(self) -> float:
        """The robust mode carries little and costs much, so it gives way while a table is made."""
        waiting = self.sending.estimating and not self.sending.loaded
        return min(self.share, _ROBUST_SHARE) if waiting else self.share

    def data_header(self, phase: float) -> MsgHeader:
        return self.sending.data_header(
            phase,
            dod=self._station.settings.domain_id,
            blksz=1,
            connection_id=DATA_CONNECTION,
            rprq=DELAYED_ACK,
            extension=BLANK,
        )

    def take(self, message: Message, now_s: float) -> None:
        """Gives the sending side a message, on which it may ask for a PROBE slot."""
        queue = self.outbound[DATA_CONNECTION].queue
        self.sending.priority = RANKS[queue.top_rank] if queue.frames else 0
        self.sending.receive(message, now_s)

    def hear_diagnostic(self, reception: Reception) -> None:
        """Takes a PROBE that was sent to all: it shows what a link that is not in use could do."""
        if (estimate := reception.estimate) and isinstance(reception.header, ProbeHeader):
            self._sounded = (
                estimate if reception.header.mimo_ind or self.streams == 1 else self._sounded
            )

    @property
    def capacity_bps(self) -> float:
        """The Shannon bound from it, capped at 4096-QAM, by its last diagnostic PROBE."""
        if (estimate := self._sounded) is None:
            return math.nan
        band = self._station.band
        silent = (band.amplitudes() == 0)[:, None, None] * np.eye(estimate.noise.shape[1])
        return capacity_bps(band, estimate.channel, estimate.noise + silent)

    def close(self) -> None:
        self.sending.close()
        self.estimation.close()
        self._station.counters.peer_gone += self.outbound[DATA_CONNECTION].queue.frames

    def _has_time(self, window: Window) -> bool:
        """Whether a PROBE that begins in the window fits one of this node's present turns."""
        needed = self._domain.clock.steps(self._station.probe_samples(MOST_SYMBOLS))
        if window != Window():  # a region's PROBE is no longer than the region
            needed = min(needed, round(window.left(window.start) * CYCLE_STEPS))
        return any(
            stop - start >= needed + window.wait(start / CYCLE_STEPS % 1) * CYCLE_STEPS
            for _, start, stop in self._domain.turns
        )
