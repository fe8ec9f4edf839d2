"""Management messages and the frames that carry them, cut into segments. G.9961 8.10.1."""

from dataclasses import dataclass, field
from typing import ClassVar, NamedTuple, TypeVar, dataclass_transform

from ..fields import FieldError, Record, bits

T = TypeVar("T")


@dataclass_transform(kw_only_default=True, frozen_default=True)
def table(record: type[T]) -> type[T]:
    """Makes a record of a class that lists its fields."""
    return dataclass(frozen=True, kw_only=True)(record)


ETHERTYPE = b"\x22\xe3"
MANAGEMENT_CONNECTION = 251
MAC_OCTETS = 6
SEGMENT_OCTETS = 1492
MAX_SEGMENTS = 16
VERSION = 0

REASSEMBLY_S = 1.0
"""How long the segments of an incomplete message are kept."""
MAX_INCOMPLETE = 64

MESSAGE_TYPES: dict[int, type["Message"]] = {}


@table
class Message(Record):
    """The payload (MMPL) of a management message. A subclass names its `opcode`."""

    OPCODE: ClassVar[int]

    def __init_subclass__(cls, opcode: int | None = None) -> None:
        if opcode is not None:
            if opcode in MESSAGE_TYPES:
                raise TypeError(f"opcode {opcode:#x} is {MESSAGE_TYPES[opcode].__name__}'s")
            cls.OPCODE, MESSAGE_TYPES[opcode] = opcode, cls

    def refuse(self, reason: str) -> FieldError:
        """The error for a field that is wrong; `reason` begins with the field's name."""
        return FieldError(f"{type(self).__name__}: {reason}")


def parse(opcode: int, mmpl: bytes) -> Message:
    if opcode not in MESSAGE_TYPES:
        raise FieldError(f"ManagementHeader: opcode {opcode:#05x} names no known message")
    return MESSAGE_TYPES[opcode].unpack(mmpl)


@table
class ManagementHeader(Record):
    """`length` counts the octets of this segment; `last_segment` is the segments less one."""

    length: int = bits(12, valid=range(SEGMENT_OCTETS + 1))
    opcode: int = bits(12)
    version: int = bits(8, VERSION, valid=(VERSION,))
    last_segment: int = bits(4)
    segment: int = bits(4)
    sequence: int = bits(16)
    repetition: int = bits(4)
    fsb: int = bits(1)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.segment > self.last_segment:
            raise FieldError(
                f"ManagementHeader: segment is {self.segment}, past the last, {self.last_segment}"
            )


class Delivery(NamedTuple):
    source_mac: bytes
    message: Message


class Segmenter:
    """Turns one node's messages into Ethernet frames, and numbers them."""

    def __init__(self, own_mac: bytes) -> None:
        self._own_mac = _checked_mac(own_mac)
        self._sequence = 0

    def frames(self, message: Message, destination_mac: bytes) -> list[bytes]:
        mmpl, addresses = message.pack(), _checked_mac(destination_mac) + self._own_mac
        if len(mmpl) > MAX_SEGMENTS * SEGMENT_OCTETS:
            raise message.refuse(f"length {len(mmpl)} is more than {MAX_SEGMENTS} segments hold")
        pieces = [mmpl[i : i + SEGMENT_OCTETS] for i in range(0, len(mmpl) or 1, SEGMENT_OCTETS)]
        frames = []
        for index, piece in enumerate(pieces):
            header = ManagementHeader(
                length=len(piece),
                opcode=message.OPCODE,
                last_segment=len(pieces) - 1,
                segment=index,
                sequence=self._sequence,
            )
            frames.append(addresses + ETHERTYPE + header.pack() + piece)
        self._sequence = (self._sequence + 1) % (1 << 16)
        return frames


@dataclass
class _Incomplete:
    since_s: float
    pieces: dict[int, bytes] = field(default_factory=dict)


class Reassembler:
    """Joins segments, which may come from many nodes and in any order."""

    def __init__(self) -> None:
        self._incomplete: dict[tuple[bytes, int, int, int], _Incomplete] = {}

    def push(self, frame: bytes, now_s: float) -> Delivery | None:
        """The message that this frame completes, if any. Padding after the segment is ignored."""
        source, ethertype, rest = bytes(frame[6:12]), frame[12:14], frame[14:]
        if ethertype != ETHERTYPE:
            raise FieldError(f"management frame: ethertype is '{ethertype.hex()}', not '22e3'")
        header = ManagementHeader.unpack(rest)
        piece = bytes(rest[header.size() : header.size() + header.length])
        if len(piece) < header.length:
            raise FieldError(
                f"ManagementHeader: length is {header.length}, but {len(piece)} bytes follow"
            )
        self._expire(now_s)
        key = (source, header.sequence, header.opcode, header.last_segment)
        pieces = self._incomplete.setdefault(key, _Incomplete(now_s)).pieces
        pieces[header.segment] = piece
        if len(pieces) <= header.last_segment:
            return None
        del self._incomplete[key]
        return Delivery(source, parse(header.opcode, b"".join(pieces[i] for i in sorted(pieces))))

    def _expire(self, now_s: float) -> None:
        for key, incomplete in list(self._incomplete.items()):  # oldest first
            fresh = now_s - incomplete.since_s < REASSEMBLY_S
            if fresh and len(self._incomplete) <= MAX_INCOMPLETE:
                break
            del self._incomplete[key]


def _checked_mac(mac: bytes) -> bytes:
    if len(mac) != MAC_OCTETS:
        raise FieldError(f"a MAC address has {MAC_OCTETS} bytes, not {len(mac)}")
    return bytes(mac)
