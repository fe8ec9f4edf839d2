"""LLC frames, and how a stream of them is cut into segments and put together again.

The header, lowest bit first: LLCFT [2:0], TSMPI, CCMPI, LPRI [7:5]; FLEN [13:0], MCSTI; the
originating node; the destination node; BRCTI [0], TTL [7:2]; with TSMPI, a timestamp of 32 bits.
FLEN counts the octets after the header. Padding is zeros to the end of the segment.
"""

import struct
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from gnuradio.modemkit.arrays import Integers, Octets

from ..fields import FieldError
from . import lpdu

PADDING, MANAGEMENT, DATA, NULL = range(4)
"""LLCFT."""

BROADCAST_ID = 255
MAX_BODY_OCTETS = (1 << 14) - 1

_HEADER = struct.Struct("<BHBBBI")
HEADER_OCTETS = _HEADER.size
_TIMESTAMP_OCTETS = 4
_LLCFT, _TSMPI, _CCMPI, _MCSTI = 7, 1 << 3, 1 << 4, 1 << 14


class LlcHeader(NamedTuple):
    """Not a `Record`, which is too slow for every Ethernet frame. Ours always has a timestamp."""

    kind: int
    length: int
    origin: int
    destination: int
    timestamp: int = 0
    priority: int = 0
    encrypted: bool = False
    multicast: bool = False

    def pack(self) -> bytes:
        if self.length > MAX_BODY_OCTETS:
            raise FieldError(f"LLC frame: FLEN is {self.length}, not up to {MAX_BODY_OCTETS}")
        return _HEADER.pack(
            self.kind | _TSMPI | self.encrypted * _CCMPI | self.priority << 5,
            self.length | self.multicast * _MCSTI,
            self.origin,
            self.destination,
            self.destination == BROADCAST_ID,
            self.timestamp,
        )

    @classmethod
    def unpack(cls, frame: bytes) -> "LlcHeader":
        """The header of a whole frame."""
        if len(frame) < HEADER_OCTETS or not frame[0] & _TSMPI:
            raise FieldError("LLC frame: no timestamp")
        flags, word, origin, destination, _, timestamp = _HEADER.unpack_from(frame)
        length = word & MAX_BODY_OCTETS
        if length != len(frame) - HEADER_OCTETS:
            raise FieldError(f"LLC frame: FLEN is {length} in a frame of {len(frame)} octets")
        encrypted, multicast = bool(flags & _CCMPI), bool(word & _MCSTI)
        return cls(
            flags & _LLCFT, length, origin, destination, timestamp, flags >> 5, encrypted, multicast
        )


class Packer:
    """Lays LLC frames end to end in segments. A frame may run on into a later MPDU."""

    def __init__(self, block_octets: int) -> None:
        self._block_octets = block_octets
        self._size = lpdu.segment_octets(block_octets)
        self.rest = b""

    def cut(self, supply: Callable[[], bytes | None], most: int) -> tuple[Octets, Integers]:
        """At most so many segments and their LFBOs. Frames are drawn only as they are needed."""
        size, parts, filled = self._size, [self.rest], len(self.rest)
        starts = []
        while filled < most * size:
            frame = supply()
            if frame is None:
                if filled % size:
                    starts.append(filled)  # of the padding
                break
            starts.append(filled)
            parts.append(frame)
            filled += len(frame)
        octets = b"".join(parts)
        self.rest = octets[most * size :]
        segments = lpdu.segment(octets[: most * size], self._block_octets)
        lfbo = np.full(len(segments), lpdu.NO_BOUNDARY)
        np.minimum.at(lfbo, *np.divmod(np.array(starts, int), size))
        return segments, lfbo


class Unpacker:
    """Finds the LLC frames in segments that come in order, some of them perhaps missing.

    broken: how often a frame was given up, because a segment was missing or an LFBO disagreed.
    """

    def __init__(self, block_octets: int) -> None:
        self._size = lpdu.segment_octets(block_octets)
        self._next_ssn = 0
        self.broken = 0
        self._forget()

    def push(self, ssn: Integers, segments: Octets, lfbo: Integers) -> list[bytes]:
        frames: list[bytes] = []
        if not len(ssn):
            return frames
        edges = (np.flatnonzero(np.diff(ssn) % lpdu.SSN_MODULUS != 1) + 1).tolist()
        for start, stop in zip([0, *edges], [*edges, len(ssn)], strict=True):
            if (ssn[start] - self._next_ssn) % lpdu.SSN_MODULUS:
                self.broken += bool(self._octets)
                self._forget()
            self._next_ssn = int(ssn[stop - 1]) + 1
            self._octets += segments[start:stop].tobytes()
            self._lfbo += lfbo[start:stop].tolist()
            frames += self._whole_frames()
        return frames

    def _forget(self) -> None:
        self._octets = b""  # from the segment in which the next frame starts
        self._lfbo: list[int] = []
        self._at = 0  # where it starts
        self._in_step = False
        self._checked = -1  # the last segment whose LFBO was compared

    def _whole_frames(self) -> list[bytes]:
        octets, size, at, frames = self._octets, self._size, self._at, []
        while at < len(octets):
            index, offset = divmod(at, size)
            if index != self._checked:
                self._checked, first = index, self._lfbo[index]
                self.broken += self._in_step and first != offset
                self._in_step = first < size
                at = index * size + min(first, size)
            elif octets[at] & _LLCFT == PADDING:
                at = (index + 1) * size
            else:
                length = int.from_bytes(octets[at + 1 : at + 3], "little") & MAX_BODY_OCTETS
                end = at + HEADER_OCTETS + length
                if not octets[at] & _TSMPI:
                    end -= _TIMESTAMP_OCTETS
                if end > len(octets):
                    break
                frames.append(octets[at:end])
                at = end
        done = at // size
        self._octets, self._lfbo = octets[done * size :], self._lfbo[done:]
        self._at, self._checked = at - done * size, self._checked - done
        return frames
