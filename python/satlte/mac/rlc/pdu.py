"""AMD PDUs, their segments, and STATUS PDUs. TS 36.322 6.2.1.4 to 6.2.1.6."""

from dataclasses import dataclass
from itertools import accumulate, pairwise
from typing import NamedTuple

from ..fields import MalformedError, Reader, join

LONGEST_INDICATED = 2047
"""What a length indicator can say. Only a PDU's last piece can be longer."""


@dataclass(frozen=True)
class Data:
    """`bounds` are the places in `data`, its two ends included, where an SDU begins or ends.

    A segment has the `offset` of its data in the whole PDU, and says if it is the `last`.
    """

    number: int
    data: bytes
    bounds: tuple[int, ...]
    poll: bool = False
    offset: int | None = None
    last: bool = True

    @property
    def inner(self) -> list[int]:
        return [bound for bound in self.bounds if 0 < bound < len(self.data)]

    def segment(self, start: int, end: int) -> "Data":
        bounds = tuple(bound - start for bound in self.bounds if start <= bound <= end)
        return Data(self.number, self.data[start:end], bounds, False, start, end == len(self.data))


class Missing(NamedTuple):
    """The bytes of a PDU from `start` up to `end`; with None, to its end."""

    number: int
    start: int = 0
    end: int | None = None

    @property
    def partial(self) -> bool:
        return (self.start, self.end) != (0, None)


@dataclass(frozen=True)
class Status:
    """Every PDU before `ack` has arrived, except what is `missing`."""

    ack: int
    missing: tuple[Missing, ...] = ()


def header_bytes(number_bits: int, indicators: int = 0, segment: bool = False) -> int:
    return (2 if number_bits == 10 else 3) + 2 * segment + -(-3 * indicators // 2)


def status_bits(number_bits: int, missing: Missing | None = None) -> int:
    """Of the fixed part, or of one entry."""
    if missing is None:
        return 5 + number_bits
    return number_bits + 2 + 2 * _offset_bits(number_bits) * missing.partial


def pack(pdu: Data | Status, number_bits: int) -> bytes:
    """Numbers are sent modulo 2 ** number_bits."""
    if isinstance(pdu, Status):
        return _pack_status(pdu, number_bits)
    lengths = [end - start for start, end in pairwise([0, *pdu.inner])]
    segment, number = pdu.offset is not None, (pdu.number % (1 << number_bits), number_bits)
    framing = [0 not in pdu.bounds, len(pdu.data) not in pdu.bounds]
    fields = [(int(flag), 1) for flag in (1, segment, pdu.poll, *framing, bool(lengths))]
    last = (int(segment and pdu.last), 1)
    fields += [last, (0, 1), number] if number_bits == 16 else [number, *[last] * segment]
    if pdu.offset is not None:
        fields.append((pdu.offset, _offset_bits(number_bits)))
    for i, length in enumerate(lengths):
        fields += [(i < len(lengths) - 1, 1), (length, 11)]
    return join(*fields) + pdu.data


def unpack(data: bytes, number_bits: int) -> Data | Status:
    reader = Reader(data, "an RLC PDU")
    if not reader.bits(1):
        return _unpack_status(reader, number_bits)
    segment, poll, continues, unfinished, more = (reader.bits(1) for _ in range(5))
    if number_bits == 16:
        last, _, number = reader.bits(1), reader.bits(1), reader.bits(16)
    else:
        number, last = reader.bits(10), reader.bits(segment)
    offset = reader.bits(_offset_bits(number_bits)) if segment else None
    lengths = []
    while more:
        more = reader.bits(1)
        lengths.append(reader.bits(11))
    body = reader.take()
    if 0 in lengths or sum(lengths) >= len(body):
        raise MalformedError(f"an RLC PDU's lengths do not fit its {len(body)} bytes of data")
    bounds = (*[0] * (not continues), *accumulate(lengths), *[len(body)] * (not unfinished))
    return Data(number, body, bounds, bool(poll), offset, bool(last or not segment))


def _offset_bits(number_bits: int) -> int:
    return 15 if number_bits == 10 else 16


def _pack_status(status: Status, number_bits: int) -> bytes:
    modulus, width = 1 << number_bits, _offset_bits(number_bits)
    fields = [(0, 4), (status.ack % modulus, number_bits), (bool(status.missing), 1)]
    for i, gap in enumerate(status.missing):
        more = i < len(status.missing) - 1
        fields += [(gap.number % modulus, number_bits), (more, 1), (gap.partial, 1)]
        if gap.partial:
            fields += [(gap.start, width), ((gap.end or 1 << width) - 1, width)]
    return join(*fields)


def _unpack_status(reader: Reader, number_bits: int) -> Status:
    if kind := reader.bits(3):
        raise MalformedError(f"an RLC control PDU has the reserved type {kind}")
    width = _offset_bits(number_bits)
    ack, more, missing = reader.bits(number_bits), reader.bits(1), []
    while more:
        number, more, partial = reader.bits(number_bits), reader.bits(1), reader.bits(1)
        start, end = (reader.bits(width), reader.bits(width) + 1) if partial else (0, 1 << width)
        if end <= start:
            raise MalformedError("an RLC status asks for bytes that end before they begin")
        missing.append(Missing(number, start, None if end == 1 << width else end))
    return Status(ack, tuple(missing))
