"""The MAC PDU of the shared channels. TS 36.321 6.1.2, 6.2.1; M.2047 Table 2.19."""

from collections.abc import Sequence
from enum import IntEnum
from typing import NamedTuple

from gnuradio.modemkit.errors import InputError

from .fields import MalformedError, Reader, join

CCCH = 0
LOGICAL_CHANNELS = range(11)
PADDING = 31


class Down(IntEnum):
    """The LCIDs of the downlink's control elements."""

    CONTENTION_RESOLUTION = 28
    TIMING_ADVANCE = 29
    DRX = 30


class Up(IntEnum):
    """The LCIDs of the uplink's control elements. The first three are SAT-OFDM's."""

    ADDED_TRUNCATED = 23
    ADDED_SHORT = 24
    ADDED_LONG = 25
    POWER_HEADROOM = 26
    C_RNTI = 27
    BUFFER_TRUNCATED = 28
    BUFFER_SHORT = 29
    BUFFER_LONG = 30


_CONTROL_BYTES: dict[bool, dict[int, int]] = {
    False: dict(zip(Down, (6, 1, 0), strict=True)),
    True: dict(zip(Up, (1, 1, 3, 1, 2, 1, 1, 3), strict=True)),
}


class Element(NamedTuple):
    """A control element, or an SDU of a logical channel."""

    lcid: int
    payload: bytes


def pack(elements: Sequence[Element], size: int, *, uplink: bool) -> bytes:
    """A PDU of `size` bytes: subheaders, control elements, SDUs, padding."""
    for lcid, payload in elements:
        if lcid not in LOGICAL_CHANNELS and _CONTROL_BYTES[uplink].get(lcid) != len(payload):
            raise InputError(f"LCID {lcid} with {len(payload)} bytes is no element of a MAC PDU")
    ordered = sorted(elements, key=lambda element: element.lcid in LOGICAL_CHANNELS)
    spare = size - needed(ordered)
    if spare < 0:
        raise InputError(f"these elements need {size - spare} bytes, and the block has {size}")
    padding = Element(PADDING, b"")
    ordered = [padding] * spare + ordered if spare <= 2 else [*ordered, padding]
    header = b"".join(_subheader(e, last=i == len(ordered) - 1) for i, e in enumerate(ordered))
    return (header + b"".join(element.payload for element in ordered)).ljust(size, b"\0")


def needed(elements: Sequence[Element]) -> int:
    """The fewest bytes that hold these, of which the SDUs come last."""
    return sum(
        len(_subheader(element, last=i == len(elements) - 1)) + len(element.payload)
        for i, element in enumerate(elements)
    )


def room(elements: Sequence[Element], size: int) -> int:
    """The bytes that one more SDU may have, after these, in a PDU of `size` bytes."""
    return size - needed([*elements, Element(CCCH, b"")])


def unpack(data: bytes, *, uplink: bool) -> list[Element]:
    """The elements, without the padding."""
    reader = Reader(data, "a MAC PDU")
    heads: list[tuple[int, int | None]] = []
    more = 1
    while more:
        _, more, lcid = reader.bits(2), reader.bits(1), reader.bits(5)
        if lcid in LOGICAL_CHANNELS:
            heads.append((lcid, reader.bits(15 if reader.bits(1) else 7) if more else None))
        elif lcid in _CONTROL_BYTES[uplink]:
            heads.append((lcid, _CONTROL_BYTES[uplink][lcid]))
        elif lcid != PADDING:
            raise MalformedError(f"a MAC PDU has the reserved LCID {lcid}")
    return [Element(lcid, reader.take(length)) for lcid, length in heads]


def _subheader(element: Element, last: bool) -> bytes:
    first = bytes([(not last) << 5 | element.lcid])
    if last or element.lcid not in LOGICAL_CHANNELS:
        return first
    long = len(element.payload) >= 128
    return first + join((long, 1), (len(element.payload), 15 if long else 7))
