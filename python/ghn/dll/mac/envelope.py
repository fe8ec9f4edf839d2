"""Bodies into sealed LLC frames and out again, each bound to the stream that it belongs to."""

import struct

import numpy as np

from ...errors import GhnError
from ...fields import FieldError
from .. import llc, lpdu, management
from ..management import Message
from ..security import AlteredError, Cipher

ROBUST_BLOCK_OCTETS = 120
BROADCAST_MAC = b"\xff" * 6
NOTICES = 254
"""Stands for the connection in what a notice's MIC covers."""

_MANAGEMENT_OCTETS = 14 + management.ManagementHeader.size()


class ReplayError(GhnError):
    """A frame is genuine, but old."""


class Envelope:
    """One direction of one connection. The MIC covers the LLC header and all of these arguments.

    A frame is fresh if it was sealed after the last one opened, and not before the cycle `since`.
    """

    def __init__(
        self, cipher: Cipher, epoch: int, origin: int, destination: int, connection: int
    ) -> None:
        self._cipher, self.origin, self.destination = cipher, origin, destination
        self.connection = connection
        managing = connection in (management.MANAGEMENT_CONNECTION, NOTICES)
        self._kind = llc.MANAGEMENT if managing else llc.DATA
        self._context = struct.pack("<QBBB", epoch, origin, destination, connection)
        self._last_nonce = b""
        self.overhead = llc.HEADER_OCTETS + cipher.overhead

    def seal(self, body: bytes, cycle: int, priority: int = 0) -> bytes:
        header = llc.LlcHeader(
            self._kind,
            len(body) + self._cipher.overhead,
            self.origin,
            self.destination,
            cycle,
            priority,
            self._cipher.encrypts,
            multicast=bool(body[0] & 1) and not body.startswith(BROADCAST_MAC),
        ).pack()
        return header + self._cipher.seal(body, self._context + header)

    def open(self, frame: bytes, since: int) -> bytes:
        header = llc.LlcHeader.unpack(frame)
        if header.encrypted != self._cipher.encrypts:
            raise AlteredError("only one end has a key")
        associated = self._context + frame[: llc.HEADER_OCTETS]
        nonce, body = self._cipher.open(frame[llc.HEADER_OCTETS :], associated)
        if header.kind != self._kind:
            raise FieldError(f"LLC frame: LLCFT is {header.kind}, not {self._kind}")
        if header.timestamp < since or (nonce and nonce <= self._last_nonce):
            raise ReplayError("an LLC frame is old")
        self._last_nonce = nonce
        return body


class Notices:
    """Messages that count only at once (MAP, RegisterReq, AckReport): one MPDU, never resent."""

    def __init__(self, cipher: Cipher, mac: bytes) -> None:
        self._cipher = cipher
        self._segmenter = management.Segmenter(mac)
        self._overhead = llc.HEADER_OCTETS + cipher.overhead + _MANAGEMENT_OCTETS

    def blocks_for(self, message_octets: int) -> int:
        return -(-(message_octets + self._overhead) // lpdu.segment_octets(ROBUST_BLOCK_OCTETS))

    def octets_within(self, blocks: int) -> int:
        """The longest message that so many blocks hold; negative if none."""
        octets = blocks * lpdu.segment_octets(ROBUST_BLOCK_OCTETS) - self._overhead
        return min(octets, management.SEGMENT_OCTETS)

    def mpdu(
        self, message: Message, epoch: int, link: tuple[int, int], cycle: int, blocks: int
    ) -> bytes:
        frames = self._segmenter.frames(message, BROADCAST_MAC)
        envelope = Envelope(self._cipher, epoch, *link, NOTICES)
        sealed = (envelope.seal(frame, cycle) for frame in frames)
        segments, lfbo = llc.Packer(ROBUST_BLOCK_OCTETS).cut(lambda: next(sealed, None), blocks)
        return lpdu.build(segments, np.arange(len(lfbo)), lfbo=lfbo, management=True, blocks=blocks)

    def read(self, mpdu: bytes, epoch: int, link: tuple[int, int], cycle: int) -> Message | None:
        """The message, if it came whole. It must not have been sealed before `cycle`."""
        lpdus = lpdu.parse(mpdu, ROBUST_BLOCK_OCTETS)
        good = lpdus.ok & lpdus.valid
        unpacker = llc.Unpacker(ROBUST_BLOCK_OCTETS)
        frames = unpacker.push(lpdus.ssn[good], lpdus.segments[good], lpdus.lfbo[good])
        if not frames:
            return None
        body = Envelope(self._cipher, epoch, *link, NOTICES).open(frames[0], cycle)
        delivery = management.Reassembler().push(body, 0)
        return delivery.message if delivery else None
