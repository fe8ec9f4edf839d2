"""A file as a run of PDUs, and the receiver's verdict on it. The format is this project's own.

Each PDU begins with an octet that says what it is. The first holds a label and the format's
version, and the last the file's length and SHA-256. One PDU goes back to say that they matched.
"""

import hashlib
from typing import IO

from ...errors import GhnError
from .pipe import MOST_PDU_OCTETS, Pipe

START, DATA, END, INTACT = b"\1ghn-file\1", b"\2", b"\3", b"\4"


class _Mover:
    """octets: read from the file or written to it so far."""

    def __init__(self, file: IO[bytes], pipe: Pipe) -> None:
        self._file, self._pipe = file, pipe
        self._hash = hashlib.sha256()
        self.octets, self.done = 0, False

    @property
    def sha256(self) -> str:
        return self._hash.hexdigest()

    @property
    def moved(self) -> int:
        """The octets that are known to have crossed."""
        return self.octets

    def _count(self, piece: bytes) -> None:
        self._hash.update(piece)
        self.octets += len(piece)

    def _end(self) -> bytes:
        return END + self.octets.to_bytes(8, "little") + self._hash.digest()


class PduFileSender(_Mover):
    """Feeds a file to a pipe. `done` once the peer has said that it came intact."""

    def __init__(self, file: IO[bytes], pipe: Pipe) -> None:
        super().__init__(file, pipe)
        self._ended = False
        pipe.offer(START)

    @property
    def moved(self) -> int:
        return min(self._pipe.acknowledged_octets, self.octets)

    def advance(self) -> None:
        pipe = self._pipe
        if pipe.counters.peer_restarts:
            raise GhnError("the receiver started anew in the middle of the file: send it again")
        while pipe.room and not self._ended:
            piece = self._file.read(MOST_PDU_OCTETS - len(DATA))
            self._count(piece)
            self._ended = not piece
            pipe.offer(DATA + piece if piece else self._end())
        while pipe.received:
            if pipe.received.popleft() != INTACT:
                raise GhnError("the other end sends data of its own, and receives no file")
            self.done = True


class PduFileReceiver(_Mover):
    """Writes the file that a pipe receives. `done` once it is whole and its hash is right."""

    _started = False

    def advance(self) -> None:
        while self._pipe.received and not self.done:
            self._take(self._pipe.received.popleft())

    def _take(self, pdu: bytes) -> None:
        if not self._started:
            if pdu != START:
                raise GhnError("what the other end sends is not the start of a file: send it again")
            self._started = True
        elif pdu.startswith(DATA):
            self._file.write(pdu[len(DATA) :])
            self._count(pdu[len(DATA) :])
        elif pdu == self._end():
            self._file.flush()
            self._pipe.offer(INTACT)
            self.done = True
        elif pdu == START:
            raise GhnError(f"the sender started anew after {self.octets} bytes")
        else:
            raise GhnError(f"the {self.octets} bytes that came do not match the sender's SHA-256")
