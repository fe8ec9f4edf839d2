"""The transmitting side: window, repeats and polls. TS 36.322 5.1.3.1, 5.2.1, 5.2.2.

With the interplay of M.2047 2.4.6.8, VT(A) follows HARQ's acknowledgements, and the PDUs behind it
stay in a waiting window, whose edge VT(CA) follows the status reports.
"""

from collections import deque
from dataclasses import dataclass, field, replace

from gnuradio.modemkit.errors import InputError

from .pdu import LONGEST_INDICATED, Data, Missing, Status, header_bytes
from .settings import RlcSettings


@dataclass
class _Sent:
    pdu: Data
    pending: list[tuple[int, int]] = field(default_factory=list)
    """The ranges of its bytes that are to be repeated."""
    repeats: int = 0
    in_harq: int = 0
    news_from: int = 0
    """A status that arrives before then may have been made before the last copy arrived."""


class Sender:
    def __init__(self, settings: RlcSettings) -> None:
        self._settings = settings
        self._sdus: deque[bytes] = deque()
        self._taken = 0  # of the first SDU
        self._sent: dict[int, _Sent] = {}  # all that no status has acknowledged, in order
        self._open: set[int] = set()  # those that are not in the waiting window
        self._again: set[int] = set()
        self.vt_s = 0
        self._unpolled, self._poll_number = 0, -1
        self._poll_expires: int | None = None
        self._confirmed_at = 0
        self.waiting = self.queued = 0
        """The bytes that are to be sent, and all that ever were, repeats included."""
        self.repeated = 0
        self.failed = False
        """A PDU has reached maxRetxThreshold."""

    @property
    def vt_a(self) -> int:
        return min(self._open, default=self.vt_s) if self._settings.interplay else self.vt_ca

    @property
    def vt_ca(self) -> int:
        return next(iter(self._sent), self.vt_s)

    @property
    def stalled(self) -> bool:
        settings = self._settings
        ahead = self.vt_s - self.vt_ca
        return ahead >= settings.window and (
            self.vt_s - self.vt_a >= settings.window or ahead >= settings.modulus - 1
        )

    def write(self, sdu: bytes) -> None:
        if not sdu:
            raise InputError("an RLC SDU cannot be empty")
        self._sdus.append(sdu)
        self._count(len(sdu))

    def ready(self, now: int) -> bool:
        """Whether there is something to send."""
        if self._poll_expires is not None and now >= self._poll_expires:
            self._poll_expires, self._unpolled = None, self._settings.poll_pdus
            if self._sent and not self._more:
                newest = self.vt_s - 1
                self._queue(Missing(newest if newest in self._sent else self.vt_ca))
        return self._more

    def pull(self, room: int, now: int) -> Data | None:
        """A PDU of at most `room` bytes. Repeats come first."""
        if not self.ready(now):
            return None
        pdu = self._repeat(room, now) if self._again else self._new(room)
        if pdu is None:
            return None
        self.waiting -= len(pdu.data)
        self._sent[pdu.number].in_harq += self._settings.interplay
        if self._more and self._unpolled < self._settings.poll_pdus:
            return pdu
        self._unpolled, self._poll_number = 0, self.vt_s - 1
        self._poll_expires = now + self._settings.poll_ms
        return replace(pdu, poll=True)

    def harq_result(self, pdu: Data, delivered: bool, now: int) -> None:
        """What became of the block that carried `pdu`."""
        sent = self._sent.get(pdu.number)
        if sent is None or not self._settings.interplay:
            return
        sent.in_harq -= 1
        if not delivered:
            start = pdu.offset or 0
            self._queue(Missing(pdu.number, start, start + len(pdu.data)))
        elif not sent.in_harq and not sent.pending:
            self._open.discard(pdu.number)
            sent.news_from = now + self._settings.reordering_ms

    def status(self, status: Status, now: int) -> None:
        settings, edge = self._settings, self.vt_ca
        ack = edge + (status.ack - edge) % settings.modulus
        # HARQ reorders reports too, and the number in an old one looks like one far ahead.
        overtaken = ack > edge + settings.window and now < self._confirmed_at
        if ack > self.vt_s or overtaken:
            return
        gaps = [
            gap._replace(number=edge + (gap.number - edge) % settings.modulus)
            for gap in status.missing
        ]
        lacking = {gap.number for gap in gaps}
        for number in [n for n in self._sent if n < ack and n not in lacking]:
            self.waiting -= sum(end - start for start, end in self._sent.pop(number).pending)
            self._open.discard(number)
            self._again.discard(number)
        if self.vt_ca > edge:
            self._confirmed_at = now + settings.reordering_ms
        fresh = {
            number
            for number in lacking & self._sent.keys()
            if not (sent := self._sent[number]).in_harq
            and not sent.pending
            and now >= sent.news_from
        }
        for gap in gaps:
            if gap.number in fresh:
                self._queue(gap)
        if ack > self._poll_number and lacking & self._sent.keys() <= fresh:
            self._poll_expires = None

    @property
    def _more(self) -> bool:
        return bool(self._again or (self._sdus and not self.stalled))

    def _count(self, size: int) -> None:
        self.waiting += size
        self.queued += size

    def _queue(self, gap: Missing) -> None:
        sent = self._sent[gap.number]
        end = min(gap.end or len(sent.pdu.data), len(sent.pdu.data))
        if gap.start >= end or any(a <= gap.start and end <= b for a, b in sent.pending):
            return
        if not sent.pending:
            self.repeated += 1
            self.failed |= sent.repeats >= self._settings.repeats
            sent.repeats += 1
        sent.pending.append((gap.start, end))
        self._count(end - gap.start)
        self._open.add(gap.number)
        self._again.add(gap.number)

    def _new(self, room: int) -> Data | None:
        data, bounds, pieces = b"", [] if self._taken else [0], 0
        while self._sdus:
            space = room - header_bytes(self._settings.number_bits, pieces) - len(data)
            if space <= 0:
                break
            piece = self._sdus[0][self._taken : self._taken + space]
            data, pieces, self._taken = data + piece, pieces + 1, self._taken + len(piece)
            if self._taken == len(self._sdus[0]):
                self._sdus.popleft()
                self._taken = 0
                bounds.append(len(data))
            if self._taken or len(piece) > LONGEST_INDICATED:
                break
        if not data:
            return None
        pdu = Data(self.vt_s, data, tuple(bounds))
        self._sent[pdu.number] = _Sent(pdu)
        self._open.add(pdu.number)
        self.vt_s += 1
        self._unpolled += 1
        return pdu

    def _repeat(self, room: int, now: int) -> Data | None:
        bits, sent = self._settings.number_bits, self._sent[min(self._again)]
        pdu, (start, end) = sent.pdu, sent.pending[0]
        stop = end
        if end - start < len(pdu.data) or header_bytes(bits, len(pdu.inner)) + end > room:
            stop = min(end, start + room - header_bytes(bits, segment=True))
            while stop > start:
                pdu = sent.pdu.segment(start, stop)
                if header_bytes(bits, len(pdu.inner), segment=True) + len(pdu.data) <= room:
                    break
                stop -= 1
            else:
                return None
        sent.pending[:1] = [(stop, end)] * (stop < end)
        sent.news_from = now + self._settings.round_trip_ms
        if not sent.pending:
            self._again.discard(pdu.number)
        return pdu
