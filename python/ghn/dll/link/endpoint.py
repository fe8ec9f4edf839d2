"""One end of a point-to-point link: PDUs on one side, samples on the other.

The two ends take turns, so neither needs to answer within a set time, or to know its host's
latency. The follower speaks only when the leader's turn has ended. The leader speaks when the
follower's has, or when it has waited longer than that could take.
"""

import secrets
from collections import deque
from typing import NamedTuple

from gnuradio.modemkit.arrays import Samples

from ...adaptation.advisor import Advisor
from ...bandplan import POWER_LINE, BandPlan, band_plan
from ...errors import GhnError
from ...pcs.header import Header, MsgHeader
from ...receiver.receiver import Receiver
from ...receiver.reception import Reception
from ...transmitter import Transmitter
from .. import llc
from .session import LinkCounters, Session
from .turn import CYCLE_S, FRAME_S, GAP_S, TURN_S, Turn
from .turn_status import PHASE_STEPS

LEADER_ID, FOLLOWER_ID = 1, 2
MOST_PDU_OCTETS = llc.MAX_BODY_OCTETS
QUEUE_OCTETS = 8 << 20
"""More than one turn carries on the fastest band plan."""

REST_S = 0.01
"""Between turns in which neither end has anything to say."""
LATENCY_S = 0.02
MOST_LATENCY_S = 10.0


class Burst(NamedTuple):
    """A frame's samples, to be sent from position `start`."""

    start: int
    samples: Samples
    header: Header
    mpdu: bytes


class Endpoint:
    """Delivers PDUs to its peer reliably and in order, at the rate that the closed loop finds.

    Positions count samples at the native rate from the first one received.

    latency_s: the longest that either host takes from hearing a frame to answering it.
    mode, margin_db, precoding_group, angle_bits: for the tables that this end asks for, as
        `Advisor` takes them.
    session: tells this run from an earlier one; drawn at random unless given.
    wants_table: set it to have the loop closed before there is data to send.
    received: the PDUs that have come, for the caller to take.
    """

    def __init__(
        self,
        band: str | BandPlan,
        *,
        leader: bool,
        ports: int = 2,
        latency_s: float = LATENCY_S,
        mode: int | None = None,
        margin_db: float = 0.0,
        precoding_group: int = 1,
        angle_bits: int = 8,
        threads: int = 1,
        session: int | None = None,
    ) -> None:
        if not 0 <= latency_s <= MOST_LATENCY_S:
            raise GhnError(f"the latency is from 0 to {MOST_LATENCY_S:g} s, not {latency_s:g}")
        self.band, self.leader, self.ports = band_plan(band), leader, ports
        self.transmitter = Transmitter(self.band, ports=ports)
        self.receiver = Receiver(
            self.band, ports=ports, tables=self.transmitter.tables, threads=threads
        )
        self.counters = LinkCounters()
        self.received: deque[bytes] = deque()
        self.wants_table = False
        self._link = (LEADER_ID, FOLLOWER_ID) if leader else (FOLLOWER_ID, LEADER_ID)
        self.receiver.accept = lambda header: header.sid == self._link[1]  # radios hear themselves
        self._number = session or 1 + secrets.randbelow((1 << 32) - 1)
        self._mode, self._margin_db = mode, margin_db
        self._precoding_group, self._angle_bits = precoding_group, angle_bits
        self.session = self._new_session(0, ports, [])
        self._patience = self._samples(max(TURN_S, CYCLE_S) + 2 * FRAME_S + 2 * latency_s)
        self._turn: Turn | None = None
        self._floor: int | None = 0 if leader else None  # from where this end may speak
        self._deadline = self._free = 0
        self._peer_cycle_start = 0.0

    @property
    def room(self) -> bool:
        """Whether `offer` would take a PDU."""
        return self.session.data.waiting_octets < QUEUE_OCTETS

    @property
    def idle(self) -> bool:
        """The peer has acknowledged every PDU."""
        return self.session.data.idle

    def offer(self, pdu: bytes) -> bool:
        """Queues a PDU, unless the queue is full."""
        if len(pdu) > MOST_PDU_OCTETS:
            raise GhnError(f"a PDU has at most {MOST_PDU_OCTETS} octets, not {len(pdu)}")
        if room := self.room:
            self.session.data.add(bytes(pdu))
        return room

    def push(self, samples: Samples) -> list[Reception]:
        """Takes the next received samples, and gives the peer's frames that they complete."""
        return self._hear(self.receiver.push(samples))

    def skip(self, count: int) -> list[Reception]:
        """So many samples were lost."""
        return self._hear(self.receiver.skip(count))

    def wait(self, count: int) -> list[Reception]:
        """So many samples passed with nothing on the wire."""
        return self._hear(self.receiver.idle(count))

    @property
    def due(self) -> int | None:
        """The position at which it wants to `transmit` next, unless it hears more before then."""
        if self._floor is None:
            return self._deadline if self.leader else None
        session = self.session
        resting = self.leader and not (self._turn or session.busy or session.peer_busy)
        return max(self._free, self._floor + resting * self._samples(REST_S))

    def transmit(self, earliest: int) -> Burst:
        """The next frame, which begins no sooner than `earliest` and `due`."""
        due = self.due
        if due is None:
            raise GhnError("it is not this end's turn")
        start, session = max(due, earliest), self.session
        if self._turn is None:
            self.counters.turns_unanswered += self._floor is None
            self._poll(start)
            self._turn = Turn(self.transmitter, session, self._link, start, self._status)
        sender = session.data.sender
        sent, resent = sender.sent, sender.resent
        start, header, mpdu = self._turn.next_frame(start)
        self.counters.blocks_sent += sender.sent - sent
        self.counters.blocks_resent += sender.resent - resent
        samples = self.transmitter.send(header, mpdu)
        self._floor = self._free = start + samples.shape[1] + self._samples(GAP_S)
        if _ends_turn(header):
            self._turn, self._floor, self._deadline = None, None, self._free + self._patience
        return Burst(start, samples, header, mpdu)

    def _hear(self, receptions: list[Reception]) -> list[Reception]:
        heard = [r for r in receptions if r.header and (r.header.did, r.header.sid) == self._link]
        for reception in heard:
            end = reception.position + reception.length
            self._deadline = max(self._deadline, end + self._patience)
            if _ends_turn(reception.header):
                self._take_status(reception)
                self._poll(end)
                if self._turn is None:
                    self._floor = end + self._samples(GAP_S)
                continue
            phase = (reception.position - self._peer_cycle_start) / self._samples(CYCLE_S) % 1
            pdus = self.session.receive(reception, self._seconds(end), phase)
            self.counters.pdus_delivered += len(pdus)
            self.received += pdus
        return heard

    def _take_status(self, reception: Reception) -> None:
        now_s = self._seconds(reception.position)
        status = self.session.read_status(reception.mpdu, now_s)
        if status is None:
            return
        if status.session != self.session.peer:
            self.counters.peer_restarts += bool(self.session.peer)
            self.session.close()
            unsent, self._turn = self.session.data.unacknowledged(), None
            self.session = self._new_session(status.session, status.ports, unsent)
        into_cycle = status.phase / PHASE_STEPS * self._samples(CYCLE_S)
        self._peer_cycle_start = reception.position - into_cycle
        self.session.take_status(status, self._number, now_s)

    def _new_session(self, peer: int, peer_ports: int, pdus: list[bytes]) -> Session:
        streams = min(self.ports, peer_ports)
        advisor = Advisor(
            self.band,
            streams=streams,
            mode=self._mode if streams == 2 else None,
            margin_db=self._margin_db,
            precoding_group=self._precoding_group,
            angle_bits=self._angle_bits,
            cycle_s=CYCLE_S if self.band.medium == POWER_LINE else None,
        )
        tables = self.transmitter.tables
        return Session(self.band, self._link, tables, advisor, streams, self.counters, peer, pdus)

    def _poll(self, position: int) -> None:
        now_s = self._seconds(position)
        if self.session.open and (self.wants_table or not self.idle):
            self.session.sending.request(now_s)
        self.session.poll(now_s)

    def _status(self, start: int) -> bytes:
        phase = start / self._samples(CYCLE_S) % 1
        return self.session.status_mpdu(self._number, self.ports, self._seconds(start), phase)

    def _samples(self, seconds: float) -> int:
        return round(seconds * self.band.sample_rate)

    def _seconds(self, position: int) -> float:
        return position / self.band.sample_rate


def _ends_turn(header: Header | None) -> bool:
    return isinstance(header, MsgHeader) and bool(header.bef)
