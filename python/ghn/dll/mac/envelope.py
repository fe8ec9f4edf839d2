"""Bodies into sealed LLC frames and out again, each bound to the stream that it belongs to."""

import struct
from collections.abc import Callable

import numpy as np

from ...errors import GhnError
from ...fields import FieldError
from .. import llc, lpdu, management
from ..management import Message
from ..security import NONCE_OCTETS, AlteredError, Cipher
from .keyring import Keyring

ROBUST_BLOCK_OCTETS = 120
BROADCAST_MAC = b"\xff" * 6
NOTICES = 254
"""Stands for the connection in what a notice's MIC covers."""

_MANAGEMENT_OCTETS = 14 + management.ManagementHeader.size()
_NOTICE_SEGMENT = lpdu.segment_octets(ROBUST_BLOCK_OCTETS)


class ReplayError(GhnError):
    """A frame is genuine, but old."""


class Envelope:
    """One direction of one connection. The MIC covers the LLC header and all of these arguments.

    A frame is fresh if it was sealed after the last one opened, and not before the cycle `since`.
    """

    def __init__(
        self,
        cipher: Cipher,
        epoch: int,
        origin: int,
        destination: int,
        connection: int,
        time: int = 0,
    ) -> None:
        self.cipher, self.origin, self.destination = cipher, origin, destination
        self.connection = connection
        managing = connection in (management.MANAGEMENT_CONNECTION, NOTICES)
        self._kind = llc.MANAGEMENT if managing else llc.DATA
        self._context = struct.pack("<QBBBQ", epoch, origin, destination, connection, time)
        self._last_nonce = b""
        self.overhead = llc.HEADER_OCTETS + cipher.overhead

    def seal(self, bodies: list[bytes], cycle: int, priority: int = 0) -> list[bytes]:
        cipher = self.cipher
        header = llc.LlcHeader(
            self._kind, self.origin, self.destination, cycle, priority, cipher.encrypts
        )
        lengths = [len(body) + cipher.overhead for body in bodies]
        headers = header.pack(lengths)
        if self.destination == llc.BROADCAST_ID:
            grouped = header._replace(multicast=True).pack(lengths)
            for index, body in enumerate(bodies):
                if body[0] & 1 and not body.startswith(BROADCAST_MAC):
                    headers[index] = grouped[index]
        return cipher.seal(self._context, headers, bodies)

    def open(
        self, frames: list[bytes], since: int, refuse: Callable[[GhnError], object]
    ) -> list[bytes]:
        """The bodies of the frames that are genuine and fresh. `refuse` is told of the others."""
        size, encrypts, bodies = llc.HEADER_OCTETS, self.cipher.encrypts, []
        for frame, body in zip(frames, self.cipher.open(self._context, size, frames), strict=True):
            try:
                header = llc.LlcHeader.unpack(frame[:size])
                if body is None or header.encrypted != encrypts:
                    raise AlteredError("a frame's MIC is wrong")
                if header.kind != self._kind:
                    raise FieldError(f"LLC frame: LLCFT is {header.kind}, not {self._kind}")
                nonce = frame[size : size + NONCE_OCTETS]
                if header.timestamp < since or (encrypts and nonce <= self._last_nonce):
                    raise ReplayError("an LLC frame is old")
            except GhnError as error:
                refuse(error)
            else:
                self._last_nonce = nonce
                bodies.append(body)
        return bodies


class Notices:
    """Messages that count only at once (MAP, RegisterReq, AckReport): one MPDU, never resent.

    `time` is that of the PHY header's stamp, to which the MIC binds the message. A MAP has none.
    """

    def __init__(self, keyring: Keyring, mac: bytes) -> None:
        self._keyring = keyring
        self._segmenter = management.Segmenter(mac)
        self._overhead = llc.HEADER_OCTETS + keyring.cipher.overhead + _MANAGEMENT_OCTETS

    def blocks_for(self, message_octets: int) -> int:
        return -(-(message_octets + self._overhead) // _NOTICE_SEGMENT)

    def octets_within(self, blocks: int) -> int:
        """The longest message that so many blocks hold; negative if none."""
        return min(blocks * _NOTICE_SEGMENT - self._overhead, management.SEGMENT_OCTETS)

    def mpdu(
        self, message: Message, epoch: int, link: tuple[int, int], time: int, blocks: int
    ) -> bytes:
        envelope = Envelope(self._keyring.cipher, epoch, *link, NOTICES, time)
        sealed = [envelope.seal(self._segmenter.frames(message, BROADCAST_MAC), 0)]
        packer = llc.Packer(_NOTICE_SEGMENT)
        segments, lfbo = packer.cut(lambda _: sealed.pop() if sealed else [], blocks)
        return lpdu.build(segments, np.arange(len(lfbo)), lfbo=lfbo, management=True, blocks=blocks)

    def read(self, mpdu: bytes, epoch: int, link: tuple[int, int], time: int) -> Message | None:
        """The message, if it came whole."""
        lpdus = lpdu.parse(mpdu, ROBUST_BLOCK_OCTETS)
        good = lpdus.ok & lpdus.valid
        unpacker = llc.Unpacker(_NOTICE_SEGMENT)
        frames = unpacker.push(lpdus.ssn[good], lpdus.segments[good], lpdus.lfbo[good])
        if not frames:
            return None
        envelope = Envelope(self._keyring.cipher, epoch, *link, NOTICES, time)
        (body,) = envelope.open(frames[:1], 0, _raise)
        delivery = management.Reassembler().push(body, 0)
        return delivery.message if delivery else None


def _raise(error: GhnError) -> None:
    raise error
