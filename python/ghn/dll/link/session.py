"""All that one end knows of its peer: it is dropped when the peer starts anew."""

from collections.abc import Iterable
from dataclasses import dataclass

from ...adaptation.advisor import Advisor
from ...bandplan import BandPlan
from ...fields import FieldError
from ...pcs import codes
from ...pcs.header import MsgHeader
from ...pmd.bmat import Tables
from ...receiver.reception import Reception
from .. import ackdata, llc
from ..management import MANAGEMENT_CONNECTION, Message, Reassembler, Segmenter
from ..mce.receiver_side import ReceiverSide
from ..mce.transmitter_side import TransmitterSide
from .connection import Connection
from .turn_status import PHASE_STEPS, TurnStatus, lone_frame, lone_mpdu

DATA_BLKSZ, MANAGEMENT_BLKSZ = 1, 0


@dataclass
class LinkCounters:
    """What an end has met since it was made."""

    pdus_delivered: int = 0
    blocks_sent: int = 0
    blocks_resent: int = 0
    turns_unanswered: int = 0
    messages_refused: int = 0
    peer_restarts: int = 0


class Session:
    """The data and management connections with one run of the peer, and the loop of each direction.

    peer: its session number; 0 until it has been heard.
    paired: it has echoed ours, so whatever it sends from now on is meant for this session.
    open: it is paired too, so it takes what we send.
    """

    def __init__(
        self,
        band: BandPlan,
        link: tuple[int, int],
        tables: Tables,
        advisor: Advisor,
        streams: int,
        counters: LinkCounters,
        peer: int = 0,
        pdus: Iterable[bytes] = (),
    ) -> None:
        self.peer, self.paired, self.open, self.peer_busy = peer, False, False, False
        self.sending = TransmitterSide(band, *link, tables, streams=streams)
        self.receiving = ReceiverSide(band, *link, tables, advisor, streams=streams)
        self.data = Connection(link, llc.DATA, codes.BLOCK_OCTETS[DATA_BLKSZ], pdus)
        self.management = Connection(link, llc.MANAGEMENT, codes.BLOCK_OCTETS[MANAGEMENT_BLKSZ])
        self._link, self._counters = link, counters
        self._segmenter, self._reassembler = Segmenter(_mac(link[0])), Reassembler()

    @property
    def busy(self) -> bool:
        return not (
            self.open and self.data.idle and self.management.idle and not self.sending.probe
        )

    def poll(self, now_s: float) -> None:
        """Queues the MCE messages that are due. None pile up while earlier ones are under way."""
        if self.open and self.management.idle:
            for _, message in self.sending.poll(now_s) + self.receiving.poll(now_s):
                for frame in self._segmenter.frames(message, _mac(self._link[1])):
                    self.management.add(frame)

    def receive(self, reception: Reception, now_s: float, phase: float) -> list[bytes]:
        """Takes any frame of the peer's but a status, and gives the PDUs that it completes."""
        header = reception.header
        if not self.paired:
            return []
        self.receiving.observe(reception, now_s, phase)
        if not isinstance(header, MsgHeader):
            return []
        if header.connection_id != MANAGEMENT_CONNECTION:
            return self.data.accept(reception.mpdu)
        for frame in self.management.accept(reception.mpdu):
            if message := self._message(frame, now_s):
                self.sending.receive(message, now_s)
                self.receiving.receive(message, now_s)
        return []

    def status_mpdu(self, session: int, ports: int, now_s: float, phase: float) -> bytes:
        status = TurnStatus.telling(
            self.data.status(),
            session=session,
            echo=self.peer,
            ports=ports,
            paired=self.paired,
            busy=self.busy,
            ack_ce_ctrl=self.receiving.ack_ce_ctrl(now_s),
            phase=round(phase * PHASE_STEPS) % PHASE_STEPS,
            management=ackdata.pack(self.management.status())[0],
        )
        return lone_mpdu(self._segmenter.frames(status, _mac(self._link[1]))[0], self._link)

    def read_status(self, mpdu: bytes, now_s: float) -> TurnStatus | None:
        frame = lone_frame(mpdu)
        message = self._message(frame, now_s) if frame else None
        return message if isinstance(message, TurnStatus) else None

    def take_status(self, status: TurnStatus, own_session: int, now_s: float) -> None:
        self.paired, self.peer_busy = status.echo == own_session, bool(status.busy)
        self.open = self.paired and bool(status.paired)
        if self.paired:
            self.data.acknowledge(status.data)
            self.management.acknowledge(ackdata.unpack(status.management))
            self.sending.control(status.ack_ce_ctrl, now_s)

    def close(self) -> None:
        self.sending.close()
        self.receiving.close()

    def _message(self, frame: bytes, now_s: float) -> Message | None:
        try:
            delivery = self._reassembler.push(frame, now_s)
        except FieldError:
            self._counters.messages_refused += 1
            return None
        return delivery.message if delivery else None


def _mac(device_id: int) -> bytes:
    """A locally administered address."""
    return bytes([2, 0, 0, 0, 0, device_id])
