"""Packets in transport blocks, with no feedback: a MAC PDU that holds one RLC PDU."""

from ..assumed.stream import LOGICAL_CHANNEL, MOST_PACKET_BYTES
from ..mac import pdu as mac
from ..mac.fields import MalformedError
from ..mac.rlc import pdu as rlc
from ..mac.rlc.sender import Sender
from ..mac.rlc.settings import RlcSettings

_SETTINGS = RlcSettings(round_trip_ms=0, number_bits=16)


class Packer:
    """Cuts and joins packets so that they fill the blocks."""

    def __init__(self, uplink: bool = False) -> None:
        self._sender, self._uplink = Sender(_SETTINGS), uplink

    @property
    def waiting(self) -> int:
        """Bytes."""
        return self._sender.waiting

    def write(self, packet: bytes) -> None:
        if not 0 < len(packet) <= MOST_PACKET_BYTES:
            raise MalformedError(f"a packet has 1 to {MOST_PACKET_BYTES} bytes, not {len(packet)}")
        self._sender.write(packet)

    def block(self, size: int) -> bytes | None:
        """A block of `size` bytes, unless nothing waits or nothing fits."""
        data = self._sender.pull(mac.room([], size), 0)
        if data is None:
            return None
        self._sender.status(rlc.Status(data.number + 1), 0)  # nothing is ever repeated
        element = mac.Element(LOGICAL_CHANNEL, rlc.pack(data, _SETTINGS.number_bits))
        return mac.pack([element], size, uplink=self._uplink)


class Unpacker:
    """Gives the packets of which no part was lost."""

    def __init__(self, uplink: bool = False) -> None:
        self._uplink, self._next = uplink, 0
        self._begun: bytes | None = None

    def push(self, block: bytes) -> list[bytes]:
        """Raises MalformedError for a block of another format."""
        elements = mac.unpack(block, uplink=self._uplink)
        if [element.lcid for element in elements] != [LOGICAL_CHANNEL]:
            raise MalformedError("a transport block does not hold packets")
        data = rlc.unpack(elements[0].payload, _SETTINGS.number_bits)
        if not isinstance(data, rlc.Data) or data.offset is not None:
            raise MalformedError("a transport block holds RLC's status or repeats, not packets")
        begun = self._begun if data.number == self._next else None
        packets, start = [], 0
        for bound in data.bounds:
            if bound and begun is not None:
                packets.append(begun + data.data[start:bound])
            begun, start = b"", bound
        fits = begun is not None and len(begun) <= MOST_PACKET_BYTES
        self._begun = begun + data.data[start:] if begun is not None and fits else None
        self._next = (data.number + 1) % _SETTINGS.modulus
        return packets
