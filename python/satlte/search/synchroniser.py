"""From a stream of samples to aligned subframes: when to search, and which cells to follow."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from gnuradio.modemkit.errors import InputError

from ..cell import SUBFRAME_S, Cell
from .acquisition import find_cells
from .follower import Aligned, Follower
from .history import History
from .timing import check_rate

WINDOW_S = 0.08
"""Of a search. It holds a whole period of the PBCH."""

MOST_INTERVAL_S = 1.0
"""Between searches for more cells, while some are followed. They begin back to back."""

MOST_ANTENNAS = 8

_QUICK_S = 0.02
_OVERLAP_S = 0.002
_MARGIN_S = 1e-4
_PIECE_S = 0.005
_MIRROR_EVERY = 4


class Synchroniser:
    """Finds the strongest cell, the one with `cell_id`, or `every_cell`, and follows it.

    While no cell is followed every sample is searched, and the subframes of a cell that is found
    are given from its start, so up to 160 ms late. After that each comes when its samples have.

    coast_s: keeps a cell's timing through a shadow of that length, and gives each subframe at once
    whether it was heard or not. By default a cell is searched for anew after 40 ms of silence.
    """

    _search_s: float  # where the next search begins
    _searched_s: float  # where the last one ended

    def __init__(
        self,
        sample_rate_hz: float,
        *,
        cell_id: int | None = None,
        every_cell: bool = False,
        coast_s: float = 0.0,
    ) -> None:
        check_rate(sample_rate_hz)
        self._ids = range(504) if cell_id is None else (Cell(cell_id).cell_id,)
        self._most = len(self._ids) if every_cell else 1
        self._rate_hz, self._coast = sample_rate_hz, math.ceil(coast_s / SUBFRAME_S)
        self._history: History | None = None
        self._end = self._earlier_bad = self.losses = 0
        self._restart()

    @property
    def bad_samples(self) -> int:
        """Not finite, or absurdly large. They count as zero."""
        return self._earlier_bad + (self._history.bad_samples if self._history else 0)

    @property
    def mirrored(self) -> bool:
        """Whether the spectrum is inverted. A timing's offset is that of the corrected one."""
        return bool(self._history and self._history.mirrored)

    def push(self, samples: Any) -> Iterator[Aligned]:
        """(antennas, samples) or one row, in pieces of any size. Use up what this returns."""
        rows = np.atleast_2d(samples)
        if rows.ndim != 2 or not 0 < len(rows) <= MOST_ANTENNAS or rows.dtype.kind != "c":
            raise InputError(
                f"samples are complex, in a row for each of up to {MOST_ANTENNAS} antennas, "
                f"not {rows.dtype} {rows.shape}"
            )
        history = self._history = self._history or History(len(rows), self._rate_hz, self._end)
        if len(rows) != len(history.samples):
            raise InputError(f"the stream has {len(history.samples)} antennas, not {len(rows)}")
        piece = max(round(_PIECE_S * self._rate_hz), 1 << 16)
        for start in range(0, rows.shape[1], piece):
            history.append(rows[:, start : start + piece])
            self._end = history.end
            yield from self._work(history, ending=False)

    def flush(self, lost: int = 0) -> Iterator[Aligned]:
        """Ends the stream. Another may follow, after so many `lost` samples."""
        if self._history:
            self._history.settle_dc()
            if self._most > 1:  # for a cell that came after the last search
                last_s = max(self._end / self._rate_hz - WINDOW_S, self._searched_s)
                self._search_s = min(self._search_s, last_s)
            yield from self._work(self._history, ending=True)
        self._earlier_bad, self._history, self._end = self.bad_samples, None, self._end + lost
        self._restart()

    def _restart(self) -> None:
        self._followers: list[Follower] = []
        self._given_until_s: dict[int, float] = {}
        self._search_s = self._searched_s = self._end / self._rate_hz
        self._quick, self._interval_s, self._misses = self._most == 1, WINDOW_S, 0

    def _work(self, history: History, ending: bool) -> Iterator[Aligned]:
        end_s = history.end / self._rate_hz
        while True:
            yield from self._follow(history, ending)
            if len(self._followers) >= self._most or self._search_s >= end_s - _OVERLAP_S:
                break
            stop_s = self._search_s + (_QUICK_S if self._quick else WINDOW_S)
            if stop_s > end_s and not ending:
                break
            self._quick &= stop_s < end_s or not ending
            self._search(history, min(stop_s, end_s))
        needed_s = [self._needed_s(follower) for follower in self._followers]
        if len(self._followers) < self._most:
            needed_s.append(min(self._search_s, end_s) - WINDOW_S)
        history.forget((min(needed_s) - _MARGIN_S) * self._rate_hz)

    def _needed_s(self, follower: Follower) -> float:
        """A search after a loss goes back to where the cell was last heard."""
        return follower.lock.timing.start_s if self._coast else follower.heard_until_s

    def _follow(self, history: History, ending: bool) -> Iterator[Aligned]:
        followers = self._followers
        while followers:
            index = 0
            if followers[1:]:  # in the order of time
                index = min(range(len(followers)), key=lambda i: followers[i].lock.timing.start_s)
            if not (follower := followers[index]).ready(history, ending):
                break
            yield from follower.step(history, followers[:index])
            if follower.lost:
                self._drop(follower)
        while ending and self._followers:  # what they did not hear at the end is searched
            self._drop(self._followers[0])

    def _drop(self, follower: Follower) -> None:
        self._followers.remove(follower)
        self.losses += follower.lost
        until_s = self._given_until_s[follower.lock.cell.cell_id] = self._needed_s(follower)
        again_s = max(until_s, follower.searched_s)  # so that each loss makes progress
        self._search_s = min(self._search_s, again_s) if self._most > 1 else again_s
        self._quick, self._misses = self._most == 1, 0

    def _search(self, history: History, stop_s: float) -> None:
        rate_hz = self._rate_hz
        first = max(round(self._search_s * rate_hz), history.first)
        window = history.samples[:, first - history.first : round(stop_s * rate_hz) - history.first]
        locks = find_cells(window, rate_hz, self._most, self._ids)
        mirror = not (locks or self._followers or self._quick or self._misses % _MIRROR_EVERY)
        if mirror and (locks := find_cells(window.conj(), rate_hz, self._most, self._ids)):
            history.mirror()
        followed = [follower.lock.cell.cell_id for follower in self._followers]
        every_mib = self._most > 1 or self._coast > 0
        for lock in locks:
            lock.timing.start_s += first / rate_hz
            if (cell_id := lock.cell.cell_id) in self._ids and cell_id not in followed:
                from_s = min(history.first / rate_hz, lock.timing.start_s)
                from_s = max(from_s, self._given_until_s.get(cell_id, from_s))
                self._followers.append(Follower(lock, rate_hz, from_s, self._coast, every_mib))
        if self._followers:
            found = len(self._followers) > len(followed)
            self._interval_s = WINDOW_S if found else min(2 * self._interval_s, MOST_INTERVAL_S)
            self._search_s += self._interval_s
        elif not self._quick:
            self._search_s, self._misses = stop_s - _OVERLAP_S, self._misses + 1
        self._quick, self._searched_s = False, stop_s
