"""Selective repeat (2.3.2). Both ends know which units are missing, so a block needs no number.

The stream is messages, each after its length in four octets and filled up to a whole unit.
"""

from collections import deque
from collections.abc import Iterator, Sequence
from itertools import count, islice

from gnuradio.modemkit.errors import InputError

from .formats import CODES, SUPERFRAME_BLOCKS, UNIT_OCTETS, Reply, digest, units_a_block

MAX_QUEUED_OCTETS = 16 << 20
WINDOW_UNITS = 4096
_LENGTH_OCTETS = 4


class _Window:
    """base: the first unit that is missing."""

    def __init__(self) -> None:
        self.base = 0
        self._ahead: dict[int, bytes] = {}

    def missing(self, most: int, end: float = float("inf")) -> list[int]:
        units = islice((unit for unit in count(self.base) if unit not in self._ahead), most)
        return [unit for unit in units if unit < min(end, self.base + WINDOW_UNITS)]

    def fill(self, units: Sequence[int], blocks: Sequence[bytes], good: int) -> bytes:
        """Takes the good blocks, which hold those units. Gives what now has no gap before it."""
        for place, unit in enumerate(units):
            index, start = divmod(place * UNIT_OCTETS, len(blocks[0]))
            if good >> index & 1:
                self._ahead[unit] = blocks[index][start : start + UNIT_OCTETS]
        ready = []
        while self.base in self._ahead:
            ready.append(self._ahead.pop(self.base))
            self.base += 1
        return b"".join(ready)


class Outgoing:
    """Keeps each message until the other end is known to have delivered all of it."""

    def __init__(self) -> None:
        self._stream = bytearray()
        self._sizes: deque[int] = deque()
        self.restart()

    def __len__(self) -> int:
        return len(self._sizes)

    def restart(self) -> None:
        """For a new call: the first message begins again."""
        self._window, self._first = _Window(), 0
        self._units: list[int] = []
        self._blocks: list[bytes] = []

    def add(self, message: bytes) -> None:
        if len(self._stream) + len(message) > MAX_QUEUED_OCTETS:
            raise InputError(f"at most {MAX_QUEUED_OCTETS >> 20} MiB can wait to be sent")
        self._stream += len(message).to_bytes(_LENGTH_OCTETS) + message
        self._stream += bytes(-len(self._stream) % UNIT_OCTETS)
        self._sizes.append(len(message))

    @property
    def unsent_octets(self) -> int:
        """From the first gap on."""
        return len(self._stream) - (self._window.base - self._first) * UNIT_OCTETS

    def superframe(self, rate: int) -> tuple[int, list[bytes]]:
        """The number of units and the blocks: first what was lost, then what is new."""
        end = self._first + len(self._stream) // UNIT_OCTETS
        self._units = self._window.missing(SUPERFRAME_BLOCKS * units_a_block(rate), end)
        starts = ((unit - self._first) * UNIT_OCTETS for unit in self._units)
        octets, size = b"".join(self._stream[i : i + UNIT_OCTETS] for i in starts), CODES[rate].k
        self._blocks = [
            octets[i : i + size].ljust(size, b"\0") for i in range(0, len(octets), size)
        ]
        return len(self._units), self._blocks

    def acknowledge(self, reply: Reply) -> bool:
        """Whether the blocks of the last superframe that the reply calls good truly are."""
        accepted = reply.digest == digest(self._blocks, reply.good)
        if accepted:
            self._window.fill(self._units, self._blocks, reply.good)
        return accepted

    def release(self) -> Iterator[int]:
        """The other end has heard what was accepted. Yields the size of each message now done."""
        while self._sizes:
            units = -(-(_LENGTH_OCTETS + self._sizes[0]) // UNIT_OCTETS)
            if self._first + units > self._window.base:
                return
            del self._stream[: units * UNIT_OCTETS]
            self._first += units
            yield self._sizes.popleft()


class Incoming:
    """Holds a superframe back until the sender has accepted its digest."""

    def __init__(self) -> None:
        self._window = _Window()
        self._staged: tuple[list[int], list[bytes], int] = [], [], 0
        self._left = 0

    def stage(self, rate: int, units: int, blocks: Sequence[bytes | None]) -> tuple[int, int]:
        """The bit map of the good blocks, and their digest."""
        good = sum(1 << index for index, block in enumerate(blocks) if block)
        filled = [block or bytes(CODES[rate].k) for block in blocks]
        self._staged = self._window.missing(units), filled, good
        return good, digest(filled, good)

    def settle(self, accepted: bool) -> Iterator[tuple[bytes, int]]:
        """Yields the next parts of messages, each with the number of octets still to come."""
        staged, self._staged = self._staged, ([], [], 0)
        ready, at = self._window.fill(*staged) if accepted else b"", 0
        while at < len(ready):
            if not self._left:
                self._left = int.from_bytes(ready[at : at + _LENGTH_OCTETS])
                at += _LENGTH_OCTETS
            part = ready[at : at + self._left]
            self._left -= len(part)
            at += len(part) + -(at + len(part)) % UNIT_OCTETS
            yield part, self._left
