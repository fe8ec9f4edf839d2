"""Follows one cell through a stream, subframe by subframe."""

import math
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass

from gnuradio.modemkit.arrays import Samples

from ..cell import SPACING_HZ, SUBFRAME_S, Cell
from ..downlink.pbch import Mib, PbchReader
from .broadcast import Lock, without_others
from .history import History
from .timing import Sampler, Timing, narrow
from .tracking import Products, Tracker, products

PATIENCE = 40
"""Subframes without pilots, after which a cell is lost."""

_MIB_PATIENCE = 320
"""The same without a MIB: the pilots alone do not show a wrong frequency or bandwidth."""


@dataclass(slots=True)
class Aligned:
    """A subframe, corrected in time and frequency.

    grid: (antennas, symbols, subcarriers). Only the middle 72 if the samples are too narrow.
    whole: false at either end of the samples, where a part is missing.
    coherence: the share of the pilots' power that both slots have in common.
    heard: the cell's pilots were found in it, or in it and its neighbours together.
    """

    cell: Cell
    timing: Timing
    grid: Samples
    whole: bool
    coherence: float
    heard: bool = False
    mib: Mib | None = None


class Follower:
    """Holds subframes back until their pilots add up, so that noise is never decoded.

    With `coast`, a number of subframes, each is given at once, and the cell is lost only after so
    many without pilots.

    heard_until_s: the end of the last subframe that was heard.
    searched_s: the end of the subframe in which the search found the MIB.
    """

    def __init__(self, lock: Lock, sample_rate_hz: float, from_s: float, coast: int = 0) -> None:
        self.lock, self._rate_hz, self._coast = lock, sample_rate_hz, coast
        cell, found_s = lock.cell, lock.timing.start_s
        # Half of the band often holds enough of a block of system information.
        self._view = cell if 2 * sample_rate_hz >= cell.subcarriers * SPACING_HZ else narrow(cell)
        self._sampler = Sampler(self._view, sample_rate_hz, lock.timing.offset_hz)
        self._single, self._combined = (
            PbchReader(cell.cell_id, cell.extended_prefix, (cell.ports,)) for _ in range(2)
        )
        self._tracker, self._phase = Tracker(), 0.0
        lock.timing = lock.timing.first_from(from_s - SUBFRAME_S / 2)
        self._held: deque[Aligned] = deque(maxlen=PATIENCE)
        self._total, self._uncorrected = Products(), 0
        self.heard_until_s, self.searched_s = from_s, found_s + SUBFRAME_S
        self._pilots_s = self._mib_s = found_s

    @property
    def lost(self) -> bool:
        now_s = self.lock.timing.start_s
        return (
            now_s - self._pilots_s > (self._coast or PATIENCE) * SUBFRAME_S
            or now_s - self._mib_s > (self._coast + _MIB_PATIENCE) * SUBFRAME_S
        )

    def ready(self, history: History, ending: bool) -> bool:
        needed = self._rate_hz * SUBFRAME_S / 2 if ending else self._sampler.needed
        return self.lock.timing.start_s * self._rate_hz + needed <= history.end

    def step(self, history: History, stronger: Sequence[Lock]) -> list[Aligned]:
        """Takes the next subframe."""
        at = self.lock.timing
        grid = self._sampler.grid(history.samples, history.first, at, self._phase)
        start, slack = at.start_s * self._rate_hz, 3e-6 * self._rate_hz
        whole = (
            history.first - slack <= start <= history.end + slack - at.subframe_s * self._rate_hz
        )
        measured = products(grid, self._view, at.tti)
        subframe = Aligned(self.lock.cell, at, grid, whole, measured.along.real / measured.count)
        if at.tti % 10 == 0:
            subframe.mib = self._read_mib(without_others(grid, self._view, at, stronger), at)
        self._phase = (self._phase + math.tau * at.offset_hz * at.subframe_s) % math.tau
        self.lock.timing = at.moved(1)
        heard = self._track(measured, whole)
        self._held.append(subframe)
        if not (heard or self._coast):
            return []
        given = list(self._held)
        self._held.clear()
        for each in given:
            each.heard = heard
        return given

    def _track(self, measured: Products, whole: bool) -> bool:
        if self._uncorrected % PATIENCE == 0 or measured.heard:  # what went before was noise
            self._total = Products()
        self._total += measured
        self._uncorrected += 1
        if not self._total.heard:
            return False
        timing = self.lock.timing
        if whole:
            self._tracker.correct(timing, self._total, self._uncorrected)
        self._total, self._uncorrected = Products(), 0
        self.heard_until_s, self._pilots_s = timing.start_s, max(self._pilots_s, timing.start_s)
        return True

    def _read_mib(self, grid: Samples, at: Timing) -> Mib | None:
        """From this frame alone if possible, as old frames would outvote a new frame number."""
        self._single._frames.clear()
        mib, lock = self._single.read(grid), self.lock
        if mib:
            self._combined._frames.clear()
        else:
            mib = self._combined.read(grid)
        if not mib or mib.cell != lock.cell or (10 * mib.sfn != at.tti and mib.spare != lock.spare):
            return None
        at.tti, lock.spare, self._mib_s = 10 * mib.sfn, mib.spare, max(self._mib_s, at.start_s)
        return mib
