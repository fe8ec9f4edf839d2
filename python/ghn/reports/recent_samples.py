"""The last samples that a receiver took, by their position in its input."""

from collections import deque

import numpy as np
from gnuradio.modemkit.arrays import Samples

from .levels import Ports


class RecentSamples:
    """`add` only borrows a chunk; `keep` copies what is to outlast it."""

    def __init__(self) -> None:
        self._chunks: deque[tuple[int, Ports]] = deque()
        self._borrowed = False
        self.end = 0

    def add(self, samples: Ports, end: int) -> None:
        first = end - len(samples[0])
        if first != self.end:
            self._chunks.clear()
        self._chunks.append((first, samples))
        self.end, self._borrowed = end, True

    def keep(self, count: int) -> None:
        """Forgets all but about the last so many."""
        if self._borrowed:
            first, ports = self._chunks.pop()
            skipped = max(len(ports[0]) - count, 0)
            self._chunks.append((first + skipped, np.array([port[skipped:] for port in ports])))
            self._borrowed = False
        while len(self._chunks) > 1 and self._chunks[1][0] <= self.end - count:
            self._chunks.popleft()

    @property
    def first(self) -> int:
        return self._chunks[0][0] if self._chunks else self.end

    def between(self, start: int, stop: int) -> Samples | None:
        """A copy of those that are still held, if any are."""
        parts = [
            np.array([port[max(start - first, 0) : stop - first] for port in ports])
            for first, ports in self._chunks
            if max(start, first) < min(stop, first + len(ports[0]))
        ]
        return np.hstack(parts) if parts else None
