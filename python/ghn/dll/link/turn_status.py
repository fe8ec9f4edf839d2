"""The message that ends each turn. The format is this project's own."""

from typing import Self

import numpy as np

from ...fields import bits
from .. import llc, lpdu
from ..arq import Status
from ..management import Message, table
from ..mce.tails import Tail, as_array

MOST_LISTED = 11_200
"""Segments in one status: so it fits one management frame, and 6 ms of the most robust mode."""

PHASE_STEPS = 1 << 16
BLOCK_OCTETS = 120


@table
class TurnStatus(Message, opcode=0xF00):
    """Who speaks, and what it has received.

    session: drawn at random when the sender started. echo: the peer's, as far as it is known.
    paired: the sender has seen its own session echoed. busy: it has more to send.
    phase: where this frame begins in the sender's MAC cycle.
    management: ACKDATA of the management connection.
    first_missing, complete, received: the data connection's status, with `listed` bits.
    """

    session: int = bits(32, 1, valid=range(1, 1 << 32))
    echo: int = bits(32)
    ports: int = bits(2, 2, valid=(1, 2))
    paired: int = bits(1)
    busy: int = bits(1)
    ack_ce_ctrl: int = bits(8, gap=4)
    phase: int = bits(16)
    management: int = bits(91)
    first_missing: int = bits(16, gap=5)
    listed: int = bits(15, valid=range(MOST_LISTED + 1))
    complete: int = bits(1, 1)
    received: bytes = b""

    def pack(self) -> bytes:
        return super().pack() + self.received

    @classmethod
    def unpack(cls, octets: bytes) -> Self:
        fields = cls.read_fields(octets)
        return cls(**fields, received=Tail(cls, octets).take("received", -(-fields["listed"] // 8)))

    @classmethod
    def telling(cls, data: Status, **fields: int) -> Self:
        data = data.cut(MOST_LISTED)
        return cls(
            first_missing=data.first_missing,
            listed=len(data.received),
            complete=data.complete,
            received=np.packbits(data.received, bitorder="little").tobytes(),
            **fields,
        )

    @property
    def data(self) -> Status:
        received = np.unpackbits(as_array(self.received), count=self.listed, bitorder="little")
        return Status(self.first_missing, received.astype(bool), bool(self.complete))


def lone_mpdu(frame: bytes, link: tuple[int, int]) -> bytes:
    """An MPDU with one management frame, outside any connection: it is never sent again."""
    frames = iter([llc.LlcHeader(llc.MANAGEMENT, len(frame), *link).pack() + frame])
    segments, lfbo = llc.Packer(BLOCK_OCTETS).cut(lambda: next(frames, None), len(frame))
    return lpdu.build(segments, np.arange(len(segments)), lfbo=lfbo, management=True)


def lone_frame(mpdu: bytes) -> bytes | None:
    """The frame of such an MPDU, if it is whole."""
    lpdus = lpdu.parse(mpdu, BLOCK_OCTETS)
    good = lpdus.ok & lpdus.valid
    found = llc.Unpacker(BLOCK_OCTETS).push(lpdus.ssn[good], lpdus.segments[good], lpdus.lfbo[good])
    return found[0][llc.HEADER_OCTETS :] if found else None
