"""A file as packets. assumed/stream.py has the format."""

import hashlib
from collections.abc import Iterator
from typing import IO

from gnuradio.modemkit.errors import InputError

from ..assumed.stream import FILE_HEADER, FILE_MARK, FILE_PIECE_BYTES, FILE_VERSION


def file_packets(file: IO[bytes]) -> Iterator[bytes]:
    digest, offset = hashlib.sha256(), 0
    while piece := file.read(FILE_PIECE_BYTES):
        yield FILE_HEADER.pack(FILE_MARK, FILE_VERSION, False, offset) + piece
        digest.update(piece)
        offset += len(piece)
    yield FILE_HEADER.pack(FILE_MARK, FILE_VERSION, True, offset) + digest.digest()


class FileWriter:
    """Writes the pieces in order. One that was lost may come in a later copy of the file."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file, self._digest = file, hashlib.sha256()
        self.length, self.complete, self._fault = 0, False, "the recording carries no file"

    def take(self, packet: bytes) -> None:
        if self.complete or len(packet) < FILE_HEADER.size or not packet.startswith(FILE_MARK):
            return
        _, version, last, offset = FILE_HEADER.unpack_from(packet)
        body = packet[FILE_HEADER.size :]
        if version != FILE_VERSION:
            self._fault = f"the file has format version {version}, and {FILE_VERSION} is known"
        elif offset > self.length:
            self._fault = f"a part of the file was lost, from byte {self.length} on"
        elif offset == self.length and last:
            self.complete = body == self._digest.digest()
            self._fault = "the file's SHA-256 is wrong"
        elif offset == self.length:
            self._file.write(body)
            self._digest.update(body)
            self.length += len(body)
            self._fault = f"the file's end is missing, after byte {self.length}"

    def check(self) -> None:
        if not self.complete:
            raise InputError(self._fault)
