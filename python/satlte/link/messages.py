"""The messages of access, in place of RRC's, and the bits of an acknowledgement."""

from typing import NamedTuple

from ..coding.bits import to_bits
from ..mac.fields import MalformedError, Reader, join
from ..mac.harq import Feedback, Memory
from ..mac.pdu import CCCH, Down, Element

CONTENTION_RNTI = 0xFF00
"""With the resource block's number added, it scrambles a contention block and names the answer."""


class Request(NamedTuple):
    """A terminal's first message."""

    identity: int
    cqi: int

    def element(self) -> Element:
        return Element(CCCH, join((self.identity, 40), (self.cqi, 8)))

    @classmethod
    def of(cls, element: Element) -> "Request":
        reader = Reader(element.payload, "an access request")
        return cls(reader.bits(40), reader.bits(8))

    def answer(self, rnti: int) -> list[Element]:
        """Contention is resolved by sending the request back. TS 36.321 5.1.5."""
        echo = Element(Down.CONTENTION_RESOLUTION, self.element().payload)
        return [echo, Element(CCCH, join((rnti, 16)))]

    def admitted_as(self, elements: list[Element]) -> int | None:
        """The terminal's RNTI, if these answer its request."""
        if elements[:1] != self.answer(0)[:1]:
            return None
        if [element.lcid for element in elements[1:]] != [CCCH]:
            raise MalformedError("the answer to an access request has no RNTI")
        return Reader(elements[1].payload, "the answer to an access request").bits(16)


def random_access_rnti(tti: int) -> int:
    """TS 36.321 5.1.4."""
    return 1 + tti % 10


def feedback_bits(feedback: Feedback, count: int) -> tuple[int, ...]:
    """The ACK, and then the memory's two bits if there is room for them."""
    return (int(feedback.ack), *to_bits(feedback.memory, 2))[:count]


def feedback_of(bits: tuple[int, ...]) -> Feedback | None:
    if not bits:
        return None
    return Feedback(bool(bits[0]), Memory(2 * bits[1] + bits[2]) if bits[1:] else Memory.ROOM)
