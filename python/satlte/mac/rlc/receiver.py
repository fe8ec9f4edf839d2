"""The receiving side: reordering, reassembly and status. TS 36.322 5.1.3.2, 5.2.3.

Numbers count on without wrapping here; only the PDUs carry them modulo the field's size.
"""

import re
from collections.abc import Iterator

from ..fields import MalformedError
from .pdu import Data, Missing, Status, status_bits
from .settings import RlcSettings


class _Parts:
    """What has arrived of one PDU."""

    def __init__(self) -> None:
        self.data, self.have = bytearray(), bytearray()
        self.bounds: set[int] = set()
        self.ended = False

    def add(self, pdu: Data) -> int:
        """The number of its bytes that are new."""
        start = pdu.offset or 0
        end = start + len(pdu.data)
        if (self.ended and end > len(self.data)) or (pdu.last and end < len(self.data)):
            raise MalformedError("the segments of an RLC PDU disagree on its length")
        new = len(pdu.data) - self.have.count(1, start, end)
        if not new:
            return 0
        self.data, self.have = self.data.ljust(end, b"\0"), self.have.ljust(end, b"\0")
        self.data[start:end], self.have[start:end] = pdu.data, b"\1" * len(pdu.data)
        self.bounds.update(start + bound for bound in pdu.bounds)
        self.ended |= pdu.last
        return new

    @property
    def whole(self) -> bool:
        return self.ended and 0 not in self.have

    def gaps(self, number: int) -> Iterator[Missing]:
        yield from (Missing(number, *run.span()) for run in re.finditer(b"\0+", self.have))
        if not self.ended:
            yield Missing(number, len(self.data))


class Receiver:
    def __init__(self, settings: RlcSettings) -> None:
        self._settings = settings
        self._parts: dict[int, _Parts] = {}
        self._next = self._reportable = self._highest = 0  # VR(R), VR(MS), VR(H)
        self._reordering: tuple[int, int] | None = None  # when it expires, and VR(X)
        self._polls: set[int] = set()
        self._triggered, self._prohibited_until = False, 0
        self._sdu = bytearray()
        self.new_bytes = 0

    def receive(self, pdu: Data, now: int) -> list[bytes]:
        """The SDUs that this completes, in order."""
        self._expire(now)
        ahead = (pdu.number - self._next) % self._settings.modulus
        number = self._next + ahead
        new = ahead < self._settings.window and self._parts.setdefault(number, _Parts()).add(pdu)
        self.new_bytes += new
        if not new:
            self._triggered |= pdu.poll
            return []
        if pdu.poll:
            self._polls.add(number)
        self._highest = max(self._highest, number + 1)
        self._reportable = self._first_missing(self._reportable)
        sdus, first, self._next = [], self._next, self._first_missing(self._next)
        for parts in map(self._parts.pop, range(first, self._next)):
            start = 0
            for bound in sorted(parts.bounds - {0}):
                sdus.append(bytes(self._sdu + parts.data[start:bound]))
                self._sdu, start = bytearray(), bound
            self._sdu += parts.data[start:]
        if self._reordering and self._reordering[1] <= self._next:
            self._reordering = None
        if not self._reordering and self._highest > self._next:
            self._reordering = now + self._settings.reordering_ms, self._highest
        return sdus

    def status_bytes(self, now: int) -> int:
        """The size of the status that is due, or 0."""
        self._expire(now)
        answerable = {number for number in self._polls if number < self._reportable}
        self._polls -= answerable
        self._triggered |= bool(answerable)
        if not self._triggered or now < self._prohibited_until:
            return 0
        bits = self._settings.number_bits
        return -(-sum(status_bits(bits, gap) for gap in (None, *self._gaps())) // 8)

    def status(self, room: int, now: int) -> Status | None:
        """As much of it as fits `room` bytes. None if that would hide every gap."""
        bits = self._settings.number_bits
        left, ack = 8 * room - status_bits(bits), self._reportable
        missing: list[Missing] = []
        for gap in self._gaps():
            left -= status_bits(bits, gap)
            if left < 0:
                ack = gap.number
                missing = [other for other in missing if other.number < ack]
                if not missing and left + status_bits(bits, gap) >= 0:  # ask for the whole PDU
                    whole = Missing(ack)
                    if 8 * room >= status_bits(bits) + status_bits(bits, whole):
                        ack, missing = ack + 1, [whole]
                break
            missing.append(gap)
        if left < 0 and not missing:
            return None
        self._triggered = ack < self._reportable
        self._prohibited_until = now + self._settings.prohibit_ms
        return Status(ack, tuple(missing))

    def _gaps(self) -> Iterator[Missing]:
        for number in range(self._next, self._reportable):
            if number not in self._parts:
                yield Missing(number)
            elif not self._parts[number].whole:
                yield from self._parts[number].gaps(number)

    def _first_missing(self, number: int) -> int:
        while number in self._parts and self._parts[number].whole:
            number += 1
        return number

    def _expire(self, now: int) -> None:
        if self._reordering and now >= self._reordering[0]:
            self._reportable = self._first_missing(max(self._reordering[1], self._reportable))
            self._triggered, self._reordering = True, None
            if self._highest > self._reportable:
                self._reordering = now + self._settings.reordering_ms, self._highest
