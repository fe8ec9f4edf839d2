"""WAV, also RF64, RIFX, a KiwiSDR's and files that were never closed: as a stream or a track."""

import io
import math
import re
import struct
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from ..errors import InputError
from .pcm import Audio, Coding
from .samples import Track, binary_track

Check = Callable[[int, int], object]
"""Refuses a sample rate or a number of channels."""

_EXTENSIBLE = 0xFFFE
_AUXI_CENTRE = slice(32, 36)  # where SDR#, HDSDR and SpectraVue put it
_UNKNOWN_FROM = 0x7FFF0000  # what programs put as the size when they write to a pipe
_WRAP = 1 << 32
_KIWI = b"kiwi"  # a KiwiSDR writes such a time stamp, and a chunk of samples, in turn
_NAME = re.compile(rb"[\w ]{4}")
_MOST_CHUNKS = 1000
_MOST_READ_OCTETS = 1 << 23
_TRAILERS = (b"LIST", b"ID3", b"id3", b"TAG", b"APET", b"JUNK", b"cue ")
_STRANGERS = {b"fLaC": "FLAC", b"OggS": "Ogg", b"FORM": "AIFF", b"\xff\xfb": "MP3", b".snd": "AU"}


class WavReader:
    """Reads the header, and then gives the samples block by block. It never seeks.

    duration_s: by the header; None if it does not say.
    cut_short: the samples ended before that.
    """

    def __init__(self, file: io.BufferedIOBase, name: str, check: Check | None = None) -> None:
        self._file, self.name, self.cut_short = file, name, False
        try:
            self._read_header()
            if check:
                check(self.rate_hz, self.channels)
        except InputError as error:
            raise InputError(f"cannot read {name}: {error}") from None
        self._row_octets = self.channels * self._coding.octets
        known = self._size < math.inf and self.rate_hz
        self.duration_s = self._size / self._row_octets / self.rate_hz if known else None

    def __iter__(self) -> Iterator[Audio]:
        """At most a second at a time, and from a pipe whatever has come."""
        held = b""
        for part in self._parts(min(self.rate_hz * self._row_octets, _MOST_READ_OCTETS)):
            held += part
            if whole := len(held) - len(held) % self._row_octets:
                yield self._coding.decode(held[:whole], self.channels)
                held = held[whole:]

    def _parts(self, most: int) -> Iterator[bytes]:
        for size in self._sizes():
            left = size
            while left and (part := self._file.read1(int(min(left, most)))):
                left -= len(part)
                yield part
            if left:
                self.cut_short = left < math.inf and not self._in_pieces
                return
            if not self._in_pieces and (part := self._overrun(self._stated)):
                while part:
                    yield part
                    part = self._file.read1(most)

    def _sizes(self) -> Iterator[float]:
        """Of each chunk of samples. The caller passes one before it asks for the next."""
        yield self._stated if self._in_pieces else self._size
        while self._in_pieces and len(head := self._file.read(8)) == 8:
            if head[:4] == b"data":
                yield int.from_bytes(head[4:], "little")
            elif head[:4] == _KIWI:
                self._file.read(min(int.from_bytes(head[4:], "little"), 64))
            else:
                return

    def _overrun(self, size: int) -> bytes:
        """The first samples beyond that size, which is too small if the recorder died, or if it
        wrapped at 4 GiB. Nothing where another chunk, or a tag, follows."""
        part = self._file.read(16)
        head = part[size % 2 * part.startswith(b"\0") :]
        claimed = int.from_bytes(head[4:8], "little" if self._coding.order == "<" else "big")
        chunk = _NAME.match(head) and claimed + 8 <= self._after
        return b"" if chunk or len(part) < 16 or head.startswith(_TRAILERS) else part

    def track(self) -> Track:
        """Of a file that can seek, in place of iterating. Every channel is real."""
        path, offset = Path(self.name), self._file.tell()
        end = path.stat().st_size
        spans = [(offset, end - offset)]
        if self._in_pieces:
            spans = []
            for size in self._sizes():
                spans.append((self._file.tell(), int(min(size, end - self._file.tell()))))
                self._file.seek(sum(spans[-1]))
        elif 0 < self._stated < end - offset:
            size = self._stated + (end - offset - self._stated) // _WRAP * _WRAP
            self._file.seek(offset + size)
            spans = spans if self._overrun(size) else [(offset, size)]
        track = binary_track(path, self._coding, self.channels, spans)
        return replace(track, rate_hz=self.rate_hz or None, centre_hz=self._centre_hz or None)

    def _read_header(self) -> None:
        start = self._file.read(12)
        if start[:3] == b"ID3" and len(start) == 12:
            self._take(sum(octet << 7 * i for i, octet in enumerate(start[9:5:-1])) - 2)
            start = self._file.read(12)
        if start[:4] not in (b"RIFF", b"RIFX", b"RF64", b"BW64") or start[8:] != b"WAVE":
            for mark, kind in _STRANGERS.items():
                if start.startswith(mark):
                    raise InputError(f"it is {kind}; convert it to WAV")
            raise InputError("it is not a WAV file" if start else "it is empty")
        order = ">" if start[:4] == b"RIFX" else "<"
        left = struct.unpack(f"{order}I", start[4:8])[0] - 4
        chunks: dict[bytes, bytes] = {}
        for _ in range(_MOST_CHUNKS):
            head = self._take(8)
            if not head[0]:  # the padding after a chunk of odd size, which some programs omit
                head, left = head[1:] + self._take(1), left - 1
            name, size = struct.unpack(f"{order}4sI", head)
            left -= 8 + size
            if name == b"data":
                self._read_format(chunks.get(b"fmt ", b""), order)
                long = int.from_bytes(chunks.get(b"ds64", b"")[8:16], "little")
                self._stated = long if size == 0xFFFFFFFF else size
                self._in_pieces = _KIWI in chunks
                known = (size if size < _UNKNOWN_FROM else long) * (not self._in_pieces)
                self._size = known or math.inf
                # What the header leaves for chunks after the samples; RF64's does not say.
                self._after = (
                    _MOST_READ_OCTETS if long else (left + _WRAP // 2) % _WRAP - _WRAP // 2
                )
                auxi = chunks.get(b"auxi", b"")  # which may be XML instead
                self._centre_hz = int.from_bytes(auxi[_AUXI_CENTRE], "little") * (
                    b"<" not in auxi[:4]
                )
                return
            chunks[name] = self._take(size)
        raise InputError("it has no samples")

    def _read_format(self, chunk: bytes, order: str) -> None:
        if len(chunk) < 16:
            raise InputError("no format comes before its samples")
        kind, self.channels, self.rate_hz, _, row, bits = struct.unpack_from(
            f"{order}HHIIHH", chunk
        )
        if kind == _EXTENSIBLE and len(chunk) >= 28:
            kind = struct.unpack_from(f"{order}I", chunk, 24)[0] & 0xFFFF
        if not self.channels:
            raise InputError("it has no channels")
        self._coding = Coding(kind, max(row // self.channels, -(-bits // 8)), order)

    def _take(self, count: int) -> bytes:
        """Passes that many octets, and gives the first few."""
        first = b""
        while count > 0:
            if not (part := self._file.read(min(count, 1 << 16))):
                raise InputError("it is cut off before its samples")
            first, count = first or part[:64], count - len(part)
        return first


@contextmanager
def open_octets(name: str) -> Iterator[tuple[io.BufferedReader, str]]:
    """A file, a pipe, or "-" for standard input; and what to call it."""
    if name != "-":
        with Path(name).open("rb") as file:
            yield file, name
    elif sys.stdin.isatty():
        raise InputError("standard input is a terminal: pipe a WAV file in, or name one")
    else:
        with open(sys.stdin.fileno(), "rb", closefd=False) as file:
            yield file, "standard input"


@contextmanager
def open_wav(name: str, check: Check | None = None) -> Iterator[WavReader]:
    with open_octets(name) as (file, shown):
        yield WavReader(file, shown, check)
