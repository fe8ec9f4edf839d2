"""Frames that wait to be sent, by priority."""

from collections import deque

RANKS = (1, 0, 2, 3, 4, 5, 6, 7)
"""Of each IEEE 802.1Q priority: 1 is background traffic and goes after the default, 0."""

_VLAN_TYPES = (b"\x81\x00", b"\x88\xa8")
_BOOKKEEPING_OCTETS = 128  # so that a bound on `cost` bounds the memory of small frames too


def vlan_priority(frame: bytes) -> int:
    return frame[14] >> 5 if frame[12:14] in _VLAN_TYPES and len(frame) > 14 else 0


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

    def push(self, frame: bytes, now_s: float) -> None:
        rank = RANKS[vlan_priority(frame)]
        if rank not in self._by_rank:
            self._by_rank[rank] = deque()
        self._by_rank[rank].append((frame, now_s))
        self.frames += 1
        self.octets += len(frame)

    def pop(self) -> bytes | None:
        return self._remove(max(self._by_rank), 0) if self.frames else None

    def shed(self) -> None:
        """Drops the newest frame of the lowest priority."""
        self._remove(min(self._by_rank), -1)

    def expire(self, before_s: float) -> int:
        """Drops the frames that came before then, and counts them."""
        frames = self.frames
        for rank, queue in list(self._by_rank.items()):
            while queue and queue[0][1] < before_s:
                self._remove(rank, 0)
        return frames - self.frames

    def _remove(self, rank: int, index: int) -> bytes:
        queue = self._by_rank[rank]
        frame = queue[index][0]
        del queue[index]
        if not queue:
            del self._by_rank[rank]
        self.frames -= 1
        self.octets -= len(frame)
        return frame
