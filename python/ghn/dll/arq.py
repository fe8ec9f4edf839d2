"""Selective retransmission of segments: in order, once each, and given up after a lifetime.

An acknowledgement comes long after its frame, and later frames may be under way. So it names the
last frame that it has taken into account, and only what went out no later than that is sent again.
"""

from dataclasses import dataclass, field

import numpy as np
from gnuradio.modemkit.arrays import Integers, Mask, Octets

from . import lpdu
from .lpdu import SSN_MODULUS

WINDOW = 16_384
"""Segments. G.9961's 1024 last 15 ms at 280 Mbit/s, less than a round trip through two hosts."""

_LARGEST_CODE = 127


def window_code(window: int) -> int:
    """RX_CONN_WIN_SIZE, 7.1.2.3.2.3.1. The codes above 127 are ours: 2048, 4096, and so on."""
    return window // 8 - 1 if window <= 1024 else _LARGEST_CODE + (window // 2048).bit_length()


def window_of(code: int) -> int:
    return 8 * (code + 1) if code <= _LARGEST_CODE else 1024 << code - _LARGEST_CODE


@dataclass(frozen=True, eq=False)
class Status:
    """What a receiver holds: all before `first_missing`, and from there on what `received` says.

    complete: it holds nothing beyond `received`. False where that had to be cut short.
    """

    first_missing: int
    received: Mask = field(default_factory=lambda: np.zeros(0, bool))
    complete: bool = True

    def cut(self, segments: int) -> "Status":
        if segments >= len(self.received):
            return self
        return Status(self.first_missing, self.received[:segments], complete=False)


_ENTRY = np.dtype(
    [("number", "i8"), ("lfbo", "i8"), ("first_s", "f8"), ("last_s", "f8"), ("due", "?")],
    align=True,
)
"""Of a segment that is held: its SSN, not wrapped, and when it was first and last sent, or came."""


def _joined(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """As plain octets: numpy would copy a table field by field, many times slower."""
    return np.concatenate([first.view(np.uint8), second.view(np.uint8)]).view(_ENTRY)


class _Ring:
    """Segments by number. It grows only with what is outstanding, so an idle link is free."""

    def __init__(self, size: int) -> None:
        self._rows = np.empty((1, size), np.uint8)

    def __getitem__(self, numbers: Integers) -> Octets:
        return self._rows.take(numbers % len(self._rows), axis=0)

    def put(self, numbers: Integers, segments: Octets, held: Integers) -> None:
        """`held` are the numbers that are here already. Both are sorted."""
        if not len(numbers):
            return
        ends = [int(end) for run in (numbers, held) if len(run) for end in (run[0], run[-1])]
        if (span := max(ends) - min(ends)) >= len(self._rows):
            kept = self[held]
            self._rows = np.empty((1 << span.bit_length(), kept.shape[1]), np.uint8)
            self._rows[held % len(self._rows)] = kept
        self._rows[numbers % len(self._rows)] = segments


class ArqSender:
    """Holds each segment, of `size` octets, until it is acknowledged or `lifetime_s` old.

    patience_s: after so long with no word of a segment, one is sent again to draw an answer.
    due: the segments that wait to be sent.
    unanswered: that has happened since the last acknowledgement; `timeouts` counts how often.
    """

    def __init__(self, size: int, lifetime_s: float, patience_s: float) -> None:
        self._lifetime_s, self._patience_s = lifetime_s, patience_s
        self._held, self._segments = np.zeros(0, _ENTRY), _Ring(size)
        self.window = WINDOW
        self.next = self.due = 0
        self.unanswered = False
        self._active_s = -np.inf
        self.sent = self.resent = self.expired = self.timeouts = 0

    @property
    def outstanding(self) -> int:
        return len(self._held)

    @property
    def room(self) -> int:
        """How many more the window takes."""
        return max(0, self.window - (self.next - self.oldest))

    @property
    def oldest(self) -> int:
        """The number of the first segment that is not done with."""
        return int(self._held["number"][0]) if len(self._held) else self.next

    def add(self, segments: Octets, lfbo: Integers, now_s: float) -> None:
        """Takes new segments, no more than `room`."""
        new = np.zeros(len(segments), _ENTRY)
        new["number"] = self.next + np.arange(len(new))
        new["lfbo"], new["due"] = lfbo, True
        self._segments.put(new["number"], segments, self._held["number"])
        new["first_s"], new["last_s"] = now_s, np.inf
        self._held = _joined(self._held, new)
        self.next += len(new)
        self.due += len(new)

    def take(
        self, blocks: int, start_s: float, *, management: bool = False, key: bytes | None = None
    ) -> bytes:
        """The MPDU of a frame that starts then: what is due, oldest first, and padding."""
        held = self._held
        chosen = held["due"].nonzero()[0][:blocks]
        self.sent += len(chosen)
        self.due -= len(chosen)
        self.resent += int(np.isfinite(held["last_s"][chosen]).sum())
        held["due"][chosen], held["last_s"][chosen] = False, start_s
        self._active_s = start_s
        return lpdu.build(
            self._segments[held["number"][chosen]],
            held["number"][chosen],
            lfbo=held["lfbo"][chosen],
            management=management,
            oldest=chosen == 0,
            blocks=blocks,
            key=key,
        )

    def acknowledge(self, status: Status, heard_s: float) -> None:
        """`status` takes into account every frame that started at or before `heard_s`."""
        self.unanswered = False
        first = self.next + _signed(status.first_missing - self.next)
        self.next = max(self.next, first)  # out of step after a long outage: follow the receiver
        offset = self._held["number"] - first
        listed = (offset >= 0) & (offset < len(status.received))
        arrived = offset < 0
        arrived[listed] = status.received[offset[listed]]
        self._held["due"] |= (listed | status.complete) & (self._held["last_s"] <= heard_s)
        self._held = self._held.compress(~arrived)
        self.due = np.count_nonzero(self._held["due"])

    def tick(self, now_s: float) -> None:
        """Runs the timers."""
        if not len(self._held):
            return
        if self._held[0]["first_s"] < now_s - self._lifetime_s:
            old = int(np.searchsorted(self._held["first_s"], now_s - self._lifetime_s))
            self.expired += old
            self._held = self._held[old:].copy()
            self.due = np.count_nonzero(self._held["due"])
        if now_s - self._active_s > self._patience_s and not self.due:
            self.unanswered, self.timeouts = True, self.timeouts + 1
            self._held["due"][:1], self.due = True, min(len(self._held), 1)


class ArqReceiver:
    """Puts segments in order. Its methods return (SSNs, segments, LFBOs) of those now in turn."""

    def __init__(self, size: int, lifetime_s: float) -> None:
        self._lifetime_s = lifetime_s
        self._held, self._segments = np.zeros(0, _ENTRY), _Ring(size)
        self._first_missing = 0
        self.duplicates = self.skipped = 0

    @property
    def waiting(self) -> int:
        """Segments held behind a missing one."""
        return len(self._held)

    def accept(self, lpdus: lpdu.Lpdus, now_s: float) -> tuple[Integers, Octets, Integers]:
        good = (lpdus.ok & lpdus.valid).nonzero()[0]
        expected = self._first_missing + np.arange(len(good))
        if not len(self._held) and (lpdus.ssn[good] == expected % SSN_MODULUS).all():
            self._first_missing += len(good)  # the usual case: all in their turn
            return expected, lpdus.segments[good], lpdus.lfbo[good]
        # The sender is never more than a window behind, but may have given up any number.
        ahead = (lpdus.ssn[good] - self._first_missing + WINDOW) % SSN_MODULUS - WINDOW
        floor = int(ahead[lpdus.oldest[good]].max(initial=0))
        ahead, once = np.unique(ahead, return_index=True)
        numbers = self._first_missing + ahead
        fresh = (ahead >= floor) & (ahead < floor + WINDOW)
        if len(self._held):
            fresh &= ~np.isin(numbers, self._held["number"])
        rows = good[once[fresh]]
        self.duplicates += len(good) - len(rows)
        new = np.zeros(len(rows), _ENTRY)
        new["number"], new["first_s"] = numbers[fresh], now_s
        new["lfbo"] = lpdus.lfbo[rows]
        self._segments.put(new["number"], lpdus.segments[rows], self._held["number"])
        held = _joined(self._held, new)
        self._held = held.take(np.argsort(held["number"], kind="stable"))
        return self._release(self._first_missing + floor)

    def tick(self, now_s: float) -> tuple[Integers, Octets, Integers]:
        """Stops waiting for segments that the sender has given up by now."""
        old = self._held["number"][self._held["first_s"] < now_s - self._lifetime_s]
        return self._release(int(old.max(initial=self._first_missing)))

    def status(self) -> Status:
        if not len(self._held):
            return Status(self._first_missing % SSN_MODULUS)
        offsets = self._held["number"] - self._first_missing
        received = np.zeros(offsets.max(initial=-1) + 1, bool)
        received[offsets] = True
        return Status(self._first_missing % SSN_MODULUS, received)

    def _release(self, floor: int) -> tuple[Integers, Octets, Integers]:
        """All below `floor`, and from there on as far as none is missing."""
        numbers = self._held["number"]
        below = int(np.searchsorted(numbers, floor))
        run = int(np.count_nonzero(numbers[below:] == floor + np.arange(len(numbers) - below)))
        self.skipped += floor - self._first_missing - below
        self._first_missing = floor + run
        ready, self._held = self._held[: below + run], self._held[below + run :]
        return ready["number"], self._segments[ready["number"]], ready["lfbo"]


def _signed(difference: int) -> int:
    return (difference + SSN_MODULUS // 2) % SSN_MODULUS - SSN_MODULUS // 2
