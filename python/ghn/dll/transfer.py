"""A file in LPDUs, in a format of our own. Each block says where it belongs.

A segment starts with "GF", the format version, three octets that tell files apart, and bits 31:16
of the block's number, whose bits 15:0 are the SSN. Block 0 holds the file's size in eight octets
and its SHA-256, and is sent first and last. The blocks from 1 hold the file.
"""

import hashlib
import io
import struct
from typing import IO

import numpy as np
from gnuradio.modemkit.arrays import Integers

from ..errors import GhnError
from . import lpdu

FORMAT_VERSION = 1
MAX_FILE_OCTETS = 16 << 30

_MAGIC = b"GF"
_PREFIX_OCTETS = 8
_SUMMARY = struct.Struct("<Q32s")
_RANGES_SHOWN = 6


class FileSender:
    """Cuts octets, or a file that can seek, into MPDUs."""

    def __init__(self, source: bytes | IO[bytes], block_octets: int = 540) -> None:
        self._file = io.BytesIO(source) if isinstance(source, bytes | bytearray) else source
        self._step = lpdu.segment_octets(block_octets) - _PREFIX_OCTETS
        self.size = self._file.seek(0, io.SEEK_END)
        if self.size > MAX_FILE_OCTETS:
            raise GhnError(f"a file may have {MAX_FILE_OCTETS >> 30} GiB, not {self.size} bytes")
        digest = _digest(self._file, self.size)
        self._summary = _SUMMARY.pack(self.size, digest).ljust(self._step, b"\0")
        self._tag = _MAGIC + bytes([FORMAT_VERSION]) + digest[:3]
        self.blocks = self.remaining = -(-self.size // self._step) + 2

    def rewind(self) -> None:
        self.remaining = self.blocks

    def mpdu(self, blocks: int) -> bytes:
        """The next so many LPDUs; padding once the file has ended."""
        count = min(blocks, self.remaining)
        numbers = (self.blocks - self.remaining + np.arange(count)) % (self.blocks - 1)
        body = numbers[numbers > 0]
        data = b""
        if len(body):
            offset = (int(body[0]) - 1) * self._step
            wanted = min(len(body) * self._step, self.size - offset)
            self._file.seek(offset)
            data = self._file.read(wanted)
            if len(data) < wanted:
                raise GhnError("the file became shorter while it was sent")
        data = data.ljust(len(body) * self._step, b"\0")
        segments = np.zeros((count, _PREFIX_OCTETS + self._step), np.uint8)
        segments[:, :6] = list(self._tag)
        segments[:, 6], segments[:, 7] = numbers >> 16 & 0xFF, numbers >> 24
        contents = segments[:, _PREFIX_OCTETS:]
        contents[numbers == 0] = list(self._summary)
        contents[numbers > 0] = np.frombuffer(data, np.uint8).reshape(-1, self._step)
        self.remaining -= count
        return lpdu.build(segments, numbers, blocks=blocks)


class FileReceiver:
    """Puts together the first file of which it sees a block, in any order and with any repeats.

    file: empty, and able to read, write and seek. By default the file is kept in memory.
    """

    def __init__(self, file: IO[bytes] | None = None) -> None:
        self._file = io.BytesIO() if file is None else file
        self.size: int | None = None
        self.blocks = 0
        """Of the file's contents, each counted once."""
        self.other_blocks = 0
        """Good blocks of other files."""
        self._have = np.zeros(0, bool)
        self._tag, self._step, self._digest = b"", 0, b""
        self._newer_version = 0

    def add(self, mpdu: bytes, block_octets: int) -> None:
        """Takes those LPDUs of an MPDU that pass their check and belong to the file."""
        parsed = lpdu.parse(mpdu, block_octets)
        rows = parsed.segments
        marked = parsed.ok & parsed.valid & (rows[:, :2] == list(_MAGIC)).all(axis=1)
        self._newer_version = max(self._newer_version, rows[marked, 2].max(initial=0))
        marked &= rows[:, 2] == FORMAT_VERSION
        if not marked.any():
            return
        step = rows.shape[1] - _PREFIX_OCTETS
        if not self._tag:
            self._tag, self._step = rows[marked][0, :6].tobytes(), step
        numbers = parsed.ssn | rows[:, 6].astype(np.int64) << 16 | rows[:, 7].astype(np.int64) << 24
        ours = marked & (rows[:, :6] == list(self._tag)).all(axis=1) & (step == self._step)
        ours &= (numbers - 1) * step < (MAX_FILE_OCTETS if self.size is None else self.size)
        self.other_blocks += int((marked & ~ours).sum())
        for row in rows[ours & (numbers == 0)][:1]:
            size, digest = _SUMMARY.unpack_from(row[_PREFIX_OCTETS:].tobytes())
            if self.size is None and size <= MAX_FILE_OCTETS:
                self.size, self._digest = size, digest
        body = ours & (numbers > 0)
        self._store(numbers[body] - 1, rows[body, _PREFIX_OCTETS:])

    @property
    def complete(self) -> bool:
        """Every block is there. `check` also compares the checksum."""
        return self.size is not None and self.blocks >= self._needed and not self._gaps().size

    def missing(self) -> str:
        """What keeps the file from being whole, in words, or ""."""
        if not self._tag:
            if self._newer_version > FORMAT_VERSION:
                return f"the file is in format {self._newer_version}, which needs a newer gr-ghn"
            return "no block of a file was received: the frames must come from ghn encode or ghn tx"
        gaps = self._gaps() * self._step
        if self.size is not None:
            gaps = np.minimum(gaps, self.size)
        ranges = ", ".join(f"{start}-{stop - 1}" for start, stop in gaps[:_RANGES_SHOWN])
        if len(gaps) > _RANGES_SHOWN:
            ranges += f" and {len(gaps) - _RANGES_SHOWN} more ranges"
        if self.size is None:
            end = f"any from {self._needed * self._step} on"
            return f"the file's size and checksum are missing, and of its bytes {ranges or end}" + (
                f" and {end}" if ranges else ""
            )
        lost = int(np.diff(gaps).sum())
        return f"{lost} of the file's {self.size} bytes are missing: {ranges}" if lost else ""

    def check(self) -> None:
        """Leaves the file whole and of the right size, or says why it is not."""
        if missing := self.missing():
            others = (
                f" ({self.other_blocks} blocks are of other files)" if self.other_blocks else ""
            )
            raise GhnError(missing + others)
        size = self._file.truncate(self.size)
        if _digest(self._file, size) != self._digest:
            raise GhnError("every block of the file is there, but its SHA-256 is wrong")

    def data(self) -> bytes:
        self.check()
        self._file.seek(0)
        return self._file.read()

    @property
    def _needed(self) -> int:
        if self.size is None:
            return int(np.flatnonzero(self._have).max(initial=-1)) + 1
        return -(-self.size // self._step)

    def _gaps(self) -> Integers:
        """A row of (first, one past the last) for each run of blocks that are not there."""
        needed = self._needed
        have = np.zeros(needed + 2, bool)
        have[1 : 1 + min(needed, len(self._have))] = self._have[:needed]
        have[0] = have[-1] = True
        return np.flatnonzero(np.diff(have)).reshape(-1, 2)

    def _store(self, indices: Integers, contents: Integers) -> None:
        indices, rows = np.unique(indices, return_index=True)
        if indices.max(initial=-1) >= len(self._have):
            self._have = np.pad(self._have, (0, indices[-1] * 5 // 4 + 1 - len(self._have)))
        new = ~self._have[indices]
        indices, rows = indices[new], rows[new]
        self._have[indices] = True
        self.blocks += len(indices)
        for run in np.split(np.arange(len(indices)), np.flatnonzero(np.diff(indices) != 1) + 1):
            if run.size:
                self._file.seek(int(indices[run[0]]) * self._step)
                self._file.write(contents[rows[run]].tobytes())


def _digest(file: IO[bytes], size: int) -> bytes:
    file.seek(0)
    digest = hashlib.sha256()
    for offset in range(0, size, 1 << 20):
        digest.update(file.read(min(1 << 20, size - offset)))
    return digest.digest()
