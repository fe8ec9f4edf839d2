"""Output that waits for room, so that a frame of any length leaves over many calls."""

from collections import deque
from collections.abc import Iterable, Sequence
from typing import Any, Protocol

from numpy.typing import NDArray

from .base import Block
from .pdu import Pmt

Ports = Sequence[NDArray[Any]]
Tag = tuple[int, Pmt, Pmt]
"""The offset from the first item of its piece, the key and the value."""
SourcedTag = tuple[int, Pmt, Pmt, Pmt]
"""The same and a source ID."""


class Piece(Protocol):
    """Items for every output port."""

    @property
    def remaining(self) -> int:
        """0 once all is read."""

    def read(self, ports: Any, /) -> int:
        """Fills the start of each array, and gives the count."""


class Stored:
    """A piece from an array for each port."""

    def __init__(self, ports: Ports | NDArray[Any]) -> None:
        self._ports, self.remaining = ports, len(ports[0])

    def read(self, ports: Ports) -> int:
        count = min(len(ports[0]), self.remaining)
        start = len(self._ports[0]) - self.remaining
        for target, source in zip(ports, self._ports, strict=True):
            target[:count] = source[start : start + count]
        self.remaining -= count
        return count


class Silence:
    def __init__(self, count: int) -> None:
        self.remaining = count

    def read(self, ports: Ports) -> int:
        count = min(len(ports[0]), self.remaining)
        for port in ports:
            port[:count] = 0
        self.remaining -= count
        return count


class Outbox:
    """Pieces in the order in which they leave. True while any waits."""

    def __init__(self, block: Block) -> None:
        self._gateway = block.gateway
        self._pieces: deque[tuple[Piece, list[Tag | SourcedTag]]] = deque()

    def __bool__(self) -> bool:
        return bool(self._pieces)

    def put(self, piece: Piece, tags: Iterable[Tag | SourcedTag] = ()) -> None:
        self._pieces.append((piece, list(tags)))

    def write(self, outputs: Ports, written: int = 0) -> int:
        """Fills the outputs from item `written` on. Gives the items that they then hold."""
        while self._pieces and written < len(outputs[0]):
            piece, tags = self._pieces[0]
            for offset, *content in tags:
                for port in range(len(outputs)):
                    first = self._gateway.nitems_written(port) + written
                    self._gateway.add_item_tag(port, first + offset, *content)
            tags.clear()
            written += piece.read([output[written:] for output in outputs])
            if not piece.remaining:
                self._pieces.popleft()
        return written
