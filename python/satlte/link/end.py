"""What the gateway and the terminal have in common: a bearer, and a log of what they did."""

from collections import defaultdict
from collections.abc import Iterable

from ..mac import pdu
from ..mac.fields import MalformedError
from ..mac.rlc.bearer import LCID, Bearer
from ..mac.rlc.pdu import Data
from .beam import Beam


class Log:
    """Named series of (ms since this end was switched on, value)."""

    def __init__(self) -> None:
        self.ms = 0
        self.series: dict[str, list[tuple[int, float]]] = defaultdict(list)

    def note(self, name: str, value: float = 1) -> None:
        self.series[name].append((self.ms, value))

    def values(self, name: str) -> list[float]:
        return [value for _, value in self.series[name]]

    def first_ms(self, name: str) -> int | None:
        return self.series[name][0][0] if self.series[name] else None


class Traffic:
    """Between an end's user and its transport blocks. `uplink` is the direction that it sends."""

    def __init__(self, beam: Beam, log: Log, uplink: bool) -> None:
        self.bearer, self.received = Bearer(beam.rlc), bytearray()
        self._log, self._uplink = log, uplink

    def fill(self, before: list[pdu.Element], size: int) -> tuple[list[pdu.Element], list[Data]]:
        """The bearer's elements for a block of `size` bytes, and their PDUs."""
        sender = self.bearer.sender
        first = sender.vt_s
        elements, pdus = self.bearer.fill(before, size, self._log.ms)
        self._log.note("new bytes", sum(len(one.data) for one in pdus if one.number >= first))
        self._log.note("block bytes", size)
        return elements, pdus

    def settle(self, pdus: Iterable[Data], delivered: bool) -> None:
        for one in pdus:
            self.bearer.sender.harq_result(one, delivered, self._log.ms)

    def take(self, block: bytes) -> list[pdu.Element]:
        """Gives the bearer its part of a block from the other end, and returns the rest."""
        try:
            elements = pdu.unpack(block, uplink=not self._uplink)
        except MalformedError:
            self.bearer.malformed += 1
            return []
        for lcid, payload in elements:
            for sdu in self.bearer.receive(payload, self._log.ms) if lcid == LCID else ():
                self.received += sdu
                self._log.note("delivered", len(sdu))
        return [element for element in elements if element.lcid != LCID]
