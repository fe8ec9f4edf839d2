"""Packets across a one-way link: LLC frames in numbered LPDUs, with nothing sent twice."""

from collections import deque

import numpy as np

from ..errors import GhnError
from ..pcs import codes
from . import llc, lpdu

BLKSZ = 1
BLOCK_OCTETS = codes.BLOCK_OCTETS[BLKSZ]
MOST_PACKET_OCTETS = llc.MAX_BODY_OCTETS

_SEGMENT_OCTETS = lpdu.segment_octets(BLOCK_OCTETS)


class PacketSender:
    """True while anything waits. octets: those of the packets that wait, with their headers."""

    def __init__(self) -> None:
        self.octets = self._ssn = 0
        self._frames: deque[bytes] = deque()
        self._packer = llc.Packer(_SEGMENT_OCTETS)

    def __bool__(self) -> bool:
        return bool(self._frames or self._packer.rest)

    def add(self, packet: bytes, kind: int = llc.DATA) -> None:
        if len(packet) > MOST_PACKET_OCTETS:
            raise GhnError(f"it has {len(packet)} bytes, and the most is {MOST_PACKET_OCTETS}")
        (header,) = llc.LlcHeader(kind, 1, llc.BROADCAST_ID).pack([len(packet)])
        self._frames.append(header + packet)
        self.octets += len(self._frames[-1])

    def end(self) -> None:
        """Marks the end of a stream with a null frame."""
        self.add(b"", llc.NULL)

    def mpdu(self, blocks: int) -> bytes:
        """Of at most so many FEC blocks."""
        segments, lfbo = self._packer.cut(self._next, blocks)
        self._ssn += len(segments)
        return lpdu.build(segments, np.arange(self._ssn - len(segments), self._ssn), lfbo=lfbo)

    def _next(self, _: int) -> list[bytes]:
        if not self._frames:
            return []
        self.octets -= len(self._frames[0])
        return [self._frames.popleft()]


class PacketReceiver:
    """lost_blocks: as the numbers of later ones show. ended: the last frame marked an end."""

    def __init__(self) -> None:
        self.lost_blocks = self._next_ssn = 0
        self.ended = False
        self._unpacker = llc.Unpacker(_SEGMENT_OCTETS)

    def add(self, mpdu: bytes) -> list[bytes]:
        """The packets that this MPDU completes. One that touches a lost block is left out."""
        blocks = lpdu.parse(mpdu, BLOCK_OCTETS)
        good = blocks.ok & blocks.valid
        if not (ssn := blocks.ssn[good]).size:
            return []
        self.lost_blocks += int(
            ((np.diff([self._next_ssn - 1, *ssn]) - 1) % lpdu.SSN_MODULUS).sum()
        )
        self._next_ssn, packets = int(ssn[-1]) + 1, []
        for frame in self._unpacker.push(ssn, blocks.segments[good], blocks.lfbo[good]):
            kind = llc.LlcHeader.unpack(frame[: llc.HEADER_OCTETS]).kind
            self.ended = kind == llc.NULL
            if kind == llc.DATA:
                packets.append(frame[llc.HEADER_OCTETS :])
        return packets
