"""LLC frames, and how a stream of them is cut into segments and put together again.

The header, lowest bit first: LLCFT [2:0], TSMPI, CCMPI, LPRI [7:5]; FLEN [13:0], MCSTI; the
originating node; the destination node; BRCTI [0], TTL [7:2]; with TSMPI, a timestamp of 32 bits.
FLEN counts the octets after the header. Padding is zeros to the end of the segment.
"""

import struct
from collections.abc import Callable
from functools import lru_cache
from itertools import accumulate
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
    origin: int
    destination: int
    timestamp: int = 0
    priority: int = 0
    encrypted: bool = False
    multicast: bool = False

    def pack(self, lengths: list[int]) -> list[bytes]:
        """This header with each of these FLENs."""
        if (longest := max(lengths, default=0)) > MAX_BODY_OCTETS:
            raise FieldError(f"LLC frame: FLEN is {longest}, not up to {MAX_BODY_OCTETS}")
        flags = self.kind | _TSMPI | self.encrypted * _CCMPI | self.priority << 5
        rest = (self.origin, self.destination, self.destination == BROADCAST_ID, self.timestamp)
        mcsti = self.multicast * _MCSTI
        packed = {length: _HEADER.pack(flags, length | mcsti, *rest) for length in set(lengths)}
        return [packed[length] for length in lengths]

    @staticmethod
    @lru_cache(maxsize=64)
    def unpack(octets: bytes) -> "LlcHeader":
        """Takes the header alone. The `Unpacker` has cut its frame to FLEN."""
        if len(octets) != HEADER_OCTETS or not octets[0] & _TSMPI:
            raise FieldError("LLC frame: no timestamp")
        flags, word, origin, destination, _, timestamp = _HEADER.unpack(octets)
        encrypted, multicast = bool(flags & _CCMPI), bool(word & _MCSTI)
        return LlcHeader(
            flags & _LLCFT, origin, destination, timestamp, flags >> 5, encrypted, multicast
        )


class Packer:
    """Lays LLC frames end to end in segments of `size`. A frame may run on into a later MPDU."""

    def __init__(self, size: int) -> None:
        self._size = size
        self.rest = b""

    def cut(self, supply: Callable[[int], list[bytes]], most: int) -> tuple[Octets, Integers]:
        """At most so many segments and their LFBOs.

        supply: gives frames that begin within so many octets, or none if it has none.
        """
        size, room = self._size, most * self._size
        parts, filled = [self.rest], len(self.rest)
        while filled < room and (frames := supply(room - filled)):
            parts += frames
            filled += sum(map(len, frames))
        octets = b"".join([*parts, bytes(-filled % size)])
        self.rest = octets[room:filled]
        segments = np.frombuffer(octets, np.uint8)[:room].reshape(-1, size)
        lfbo = [lpdu.NO_BOUNDARY] * (len(segments) + 1)
        for start in reversed([*accumulate(map(len, parts))]):  # the last is that of the padding
            lfbo[min(start // size, len(segments))] = start % size
        return segments, np.array(lfbo[:-1], int)


class Unpacker:
    """Finds the LLC frames in segments that come in order, some of them perhaps missing.

    broken: how often a frame was given up, because a segment was missing or an LFBO disagreed.
    """

    def __init__(self, size: int) -> None:
        self._size = size
        self._next_ssn = 0
        self.broken = 0
        self._forget()

    def _forget(self) -> None:
        self._octets = b""  # from the segment in which the next frame starts
        self._lfbo: list[int] = []
        self._at = 0  # where it starts
        self._in_step = False
        self._checked = -1  # the last segment whose LFBO was compared

    def push(self, ssn: Integers, segments: Octets, lfbo: Integers) -> list[bytes]:
        frames: list[bytes] = []
        if not len(ssn):
            return frames
        edges = (((ssn[1:] - ssn[:-1]) % lpdu.SSN_MODULUS != 1).nonzero()[0] + 1).tolist()
        for start, stop in zip([0, *edges], [*edges, len(ssn)], strict=True):
            if (ssn[start] - self._next_ssn) % lpdu.SSN_MODULUS:
                self.broken += bool(self._octets)
                self._forget()
            self._next_ssn = int(ssn[stop - 1]) + 1
            self._octets = b"".join([self._octets, np.ascontiguousarray(segments[start:stop]).data])
            self._lfbo += lfbo[start:stop].tolist()
            frames += self._whole_frames()
        return frames

    def _whole_frames(self) -> list[bytes]:
        octets, size, at, frames = self._octets, self._size, self._at, []
        lfbo, checked, total = self._lfbo, self._checked, len(octets)
        while at < total:
            if (index := at // size) != checked:
                checked, first = index, lfbo[index]
                if first != at - index * size:
                    self.broken += self._in_step
                    self._in_step, at = first < size, index * size + min(first, size)
                    continue
                self._in_step = True
            if (flags := octets[at]) & _LLCFT == PADDING:
                at = (index + 1) * size
                continue
            if at + 3 > total:
                break
            end = at + HEADER_OCTETS + ((octets[at + 1] | octets[at + 2] << 8) & MAX_BODY_OCTETS)
            if not flags & _TSMPI:
                end -= _TIMESTAMP_OCTETS
            if end > total:
                break
            frames.append(octets[at:end])
            at = end
        done = at // size
        self._octets, self._lfbo = octets[done * size :], self._lfbo[done:]
        self._at, self._checked = at - done * size, checked - done
        return frames
