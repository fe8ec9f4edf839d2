"""Buffer status reports: LTE's total, and SAT-OFDM's count of what was added since the last.

TS 36.321 5.4.5, 6.1.3.1; M.2047 2.4.6.11.
"""

from bisect import bisect_left
from collections import deque
from dataclasses import dataclass

from .fields import Reader, join
from .pdu import Element, Up

# fmt: off
LEVELS = (
    0, 10, 12, 14, 17, 19, 22, 26, 31, 36, 42, 49, 57, 67, 78, 91,
    107, 125, 146, 171, 200, 234, 274, 321, 376, 440, 515, 603, 706, 826, 967, 1132,
    1326, 1552, 1817, 2127, 2490, 2915, 3413, 3995, 4677, 5476, 6411, 7505, 8787, 10287, 12043,
    14099, 16507, 19325, 22624, 26487, 31009, 36304, 42502, 49759, 58255, 68201, 79846, 93479,
    109439, 128125, 150000, 150001,
)
"""The most bytes that each index stands for, but the least for the last. Table 6.1.3.1-1."""
# fmt: on

_TOTAL = (Up.BUFFER_TRUNCATED, Up.BUFFER_SHORT, Up.BUFFER_LONG)
_ADDED = (Up.ADDED_TRUNCATED, Up.ADDED_SHORT, Up.ADDED_LONG)
LCIDS = (*_TOTAL, *_ADDED)


def level(size: int) -> int:
    return min(bisect_left(LEVELS, size), 63)


@dataclass(frozen=True)
class Report:
    """The bytes of each of the four groups of logical channels, the most urgent first."""

    groups: tuple[int, ...]
    added: bool = False

    def element(self, room: int = 3) -> Element:
        """Short for one group with data; for more, long, or truncated if `room` is too small."""
        truncated, short, long = _ADDED if self.added else _TOTAL
        busy = [group for group, size in enumerate(self.groups) if size] or [0]
        if len(busy) > 1 and room >= 3:
            return Element(long, join(*((level(size), 6) for size in self.groups)))
        payload = join((busy[0], 2), (level(self.groups[busy[0]]), 6))
        return Element(truncated if len(busy) > 1 else short, payload)

    @classmethod
    def of(cls, element: Element) -> "Report":
        reader = Reader(element.payload, "a buffer report")
        if element.lcid in (Up.BUFFER_LONG, Up.ADDED_LONG):
            groups = [LEVELS[reader.bits(6)] for _ in range(4)]
        else:
            groups, group = [0] * 4, reader.bits(2)
            groups[group] = LEVELS[reader.bits(6)]
        return cls(tuple(groups), element.lcid in _ADDED)


class Reporter:
    """The terminal's side, for one group. With `added` it sends the second kind.

    A level stands for up to 17 % more than was added, so the excess is taken off the next report.
    A report can be lost with its block: when nothing was added for `refresh_ms` and data still
    wait, the total is sent.
    """

    def __init__(self, added: bool, period_ms: int, refresh_ms: int) -> None:
        self._added, self._period_ms, self._refresh_ms = added, period_ms, refresh_ms
        self._told = 0
        self._next = self._refresh = 0

    def due(self, now: int, waiting: int, queued: int) -> bool:
        """`queued` counts every byte that ever joined the buffer, new or for a repeat."""
        if not self._added:
            return now >= self._next
        return now >= self._next and (queued > self._told or (waiting > 0 and now >= self._refresh))

    def report(self, now: int, waiting: int, queued: int) -> Element:
        """`waiting` is what the buffer holds after this PDU."""
        self._next, self._refresh = now + self._period_ms, now + self._refresh_ms
        if not self._added or queued <= self._told:
            return Report((waiting, 0, 0, 0)).element()
        size = min(queued - self._told, waiting)
        self._told = queued - size + LEVELS[level(size)]
        return Report((size, 0, 0, 0), added=True).element()


class Demand:
    """The gateway's side: the bytes for which a terminal still needs grants.

    A total is a round trip old, and includes bytes whose grants are on their way. With
    `subtracts`, those are taken off. Reports of the second kind only add up.
    """

    def __init__(self, subtracts: bool = True) -> None:
        self.bytes = 0
        self._subtracts = subtracts
        self._grants: deque[tuple[int, int]] = deque(maxlen=8192)
        self._newest = -1

    def granted(self, tti: int, size: int) -> None:
        """A grant for `size` bytes of data, to be used in subframe `tti`."""
        self.bytes = max(self.bytes - size, 0)
        self._grants.append((tti, size))

    def reported(self, tti: int, report: Report) -> None:
        """A report that was first sent in subframe `tti`. HARQ may bring an old one late."""
        if report.added:
            self.bytes += sum(report.groups)
        elif tti > self._newest:
            self._newest = tti
            coming = sum(size for used, size in self._grants if used > tti and self._subtracts)
            self.bytes = max(sum(report.groups) - coming, 0)
