"""Frames that wait to be sent, by priority."""

from collections import deque
from itertools import repeat

RANKS = (1, 0, 2, 3, 4, 5, 6, 7)
"""Of each IEEE 802.1Q priority, and the reverse: 1 is background traffic and goes after 0."""

_BOOKKEEPING_OCTETS = 128  # so that a bound on `cost` bounds the memory of small frames too


class FrameQueue:
    """The highest priority leaves first; within one, the oldest."""

    def __init__(self) -> None:
        self._by_rank: dict[int, deque[tuple[bytes, float]]] = {}
        self.frames = self.octets = 0

    @property
    def cost(self) -> int:
        return self.octets + _BOOKKEEPING_OCTETS * self.frames

    @property
    def top_rank(self) -> int:
        return max(self._by_rank, default=0)

    @property
    def bottom_rank(self) -> int:
        return min(self._by_rank, default=0)

    def push(self, frames: list[bytes], now_s: float, priority: int = 0) -> None:
        if frames:
            self._by_rank.setdefault(RANKS[priority], deque()).extend(zip(frames, repeat(now_s)))
            self.frames += len(frames)
            self.octets += sum(map(len, frames))

    def pop(self, octets: float, overhead: int = 0) -> list[bytes]:
        """Frames of the top rank that begin within so many octets, each with that overhead."""
        rank, frames = self.top_rank, []
        queue = self._by_rank.get(rank)
        while queue and octets > 0:
            frames.append(frame := queue.popleft()[0])
            octets -= len(frame) + overhead
        self._forget(rank, frames)
        return frames

    def shed(self) -> None:
        """Drops the newest frame of the lowest priority."""
        rank = self.bottom_rank
        self._forget(rank, [self._by_rank[rank].pop()[0]])

    def expire(self, before_s: float) -> int:
        """Drops the frames that came before then, and counts them."""
        frames = self.frames
        for rank, queue in list(self._by_rank.items()):
            while queue and queue[0][1] < before_s:
                self._forget(rank, [queue.popleft()[0]])
        return frames - self.frames

    def _forget(self, rank: int, frames: list[bytes]) -> None:
        self.frames -= len(frames)
        self.octets -= sum(map(len, frames))
        if frames and not self._by_rank[rank]:
            del self._by_rank[rank]
