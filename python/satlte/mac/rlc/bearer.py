"""One end of a bearer in acknowledged mode, as the MAC sees it. TS 36.322 4.2.1.3."""

from collections.abc import Sequence

from ..fields import MalformedError
from ..pdu import Element, room
from .pdu import Data, Status, pack, unpack
from .receiver import Receiver
from .sender import Sender
from .settings import RlcSettings

LCID = 3
"""The first that LTE gives to user data."""


class Bearer:
    def __init__(self, settings: RlcSettings) -> None:
        self.sender, self.receiver = Sender(settings), Receiver(settings)
        self.malformed = 0
        self._bits = settings.number_bits

    def ready(self, now: int) -> bool:
        return self.sender.ready(now) or self.receiver.status_bytes(now) > 0

    def fill(
        self, before: Sequence[Element], size: int, now: int
    ) -> tuple[list[Element], list[Data]]:
        """What follows `before` in a MAC PDU of `size` bytes: a status, repeats, then new data.

        Also the data PDUs among it, for `sender.harq_result`.
        """
        elements: list[Element] = []
        pdus = []
        if self.receiver.status_bytes(now):
            status = self.receiver.status(room(before, size), now)
            elements += [Element(LCID, pack(status, self._bits))] if status else []
        while pdu := self.sender.pull(room([*before, *elements], size), now):
            elements.append(Element(LCID, pack(pdu, self._bits)))
            pdus.append(pdu)
        return elements, pdus

    def receive(self, payload: bytes, now: int) -> list[bytes]:
        """The SDUs that this PDU completes."""
        try:
            pdu = unpack(payload, self._bits)
            if not isinstance(pdu, Status):
                return self.receiver.receive(pdu, now)
            self.sender.status(pdu, now)
        except MalformedError:
            self.malformed += 1
        return []
