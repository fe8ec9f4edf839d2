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


def _store(block_octets: int) -> np.ndarray:
    """An empty table of segments. Tables hold only what is outstanding, so an idle link is free.

    number: the SSN, not wrapped. first_s, last_s: when it was first and last sent, or came in.
    """
    columns = [("number", "i8"), ("lfbo", "i8"), ("first_s", "f8"), ("last_s", "f8"), ("due", "?")]
    segment = ("segment", "u1", (lpdu.segment_octets(block_octets),))
    return np.zeros(0, np.dtype([*columns, segment], align=True))


def _joined(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """As plain octets: numpy would copy a table field by field, many times slower."""
    return np.concatenate([first.view(np.uint8), second.view(np.uint8)]).view(first.dtype)


class ArqSender:
    """Holds each segment until it is acknowledged or `lifetime_s` old.

    patience_s: after so long with no word of a segment, one is sent again to draw an answer.
    """

    def __init__(self, block_octets: int, lifetime_s: float, patience_s: float) -> None:
        self._lifetime_s, self._patience_s = lifetime_s, patience_s
        self._held = _store(block_octets)
        self._next = 0
        self._active_s = -np.inf
        self.sent = self.resent = self.expired = 0

    @property
    def outstanding(self) -> int:
        return len(self._held)

    @property
    def due(self) -> int:
        """Segments that wait to be sent."""
        return int(np.count_nonzero(self._held["due"])) if len(self._held) else 0

    @property
    def room(self) -> int:
        """How many more the window takes."""
        return WINDOW - (self._next - self._oldest)

    @property
    def _oldest(self) -> int:
        return int(self._held["number"][0]) if len(self._held) else self._next

    def add(self, segments: Octets, lfbo: Integers, now_s: float) -> None:
        """Takes new segments, no more than `room`."""
        new = np.zeros(len(segments), self._held.dtype)
        new["number"] = self._next + np.arange(len(new))
        new["segment"], new["lfbo"], new["due"] = segments, lfbo, True
        new["first_s"], new["last_s"] = now_s, np.inf
        self._held = _joined(self._held, new)
        self._next += len(new)

    def take(self, blocks: int, start_s: float, *, management: bool = False) -> bytes:
        """The MPDU of a frame that starts then: what is due, oldest first, and padding."""
        held = self._held
        chosen = np.flatnonzero(held["due"])[:blocks]
        self.sent += len(chosen)
        self.resent += int(np.isfinite(held["last_s"][chosen]).sum())
        held["due"][chosen], held["last_s"][chosen] = False, start_s
        self._active_s = start_s
        return lpdu.build(
            held["segment"][chosen],
            held["number"][chosen],
            lfbo=held["lfbo"][chosen],
            management=management,
            oldest=chosen == 0,
            blocks=blocks,
        )

    def acknowledge(self, status: Status, heard_s: float) -> None:
        """`status` takes into account every frame that started at or before `heard_s`."""
        first = self._next + _signed(status.first_missing - self._next)
        self._next = max(self._next, first)  # out of step after a long outage: follow the receiver
        offset = self._held["number"] - first
        listed = (offset >= 0) & (offset < len(status.received))
        arrived = offset < 0
        arrived[listed] = status.received[offset[listed]]
        self._held["due"] |= (listed | status.complete) & (self._held["last_s"] <= heard_s)
        self._held = self._held.compress(~arrived)

    def tick(self, now_s: float) -> None:
        """Runs the timers."""
        if not len(self._held):
            return
        old = int(np.searchsorted(self._held["first_s"], now_s - self._lifetime_s))
        self.expired += old
        self._held = self._held[old:].copy() if old else self._held
        if now_s - self._active_s > self._patience_s:
            self._held["due"][:1] = True


class ArqReceiver:
    """Puts segments in order. Its methods return (SSNs, segments, LFBOs) of those now in turn."""

    def __init__(self, block_octets: int, lifetime_s: float) -> None:
        self._lifetime_s = lifetime_s
        self._held = _store(block_octets)
        self._first_missing = 0
        self.duplicates = self.skipped = 0

    @property
    def waiting(self) -> int:
        """Segments held behind a missing one."""
        return len(self._held)

    def accept(self, lpdus: lpdu.Lpdus, now_s: float) -> tuple[Integers, Octets, Integers]:
        good = np.flatnonzero(lpdus.ok & lpdus.valid)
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
        new = np.zeros(len(rows), self._held.dtype)
        new["number"], new["first_s"] = numbers[fresh], now_s
        new["segment"], new["lfbo"] = lpdus.segments[rows], lpdus.lfbo[rows]
        held = _joined(self._held, new)
        self._held = held.take(np.argsort(held["number"], kind="stable"))
        return self._release(self._first_missing + floor)

    def tick(self, now_s: float) -> tuple[Integers, Octets, Integers]:
        """Stops waiting for segments that the sender has given up by now."""
        old = self._held["number"][self._held["first_s"] < now_s - self._lifetime_s]
        return self._release(int(old.max(initial=self._first_missing)))

    def status(self) -> Status:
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
        if not len(self._held):
            self._held = self._held.copy()  # lets go of the memory
        return ready["number"], ready["segment"], ready["lfbo"]


def _signed(difference: int) -> int:
    return (difference + SSN_MODULUS // 2) % SSN_MODULUS - SSN_MODULUS // 2
