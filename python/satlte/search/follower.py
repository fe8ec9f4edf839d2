"""Follows one cell through a stream, subframe by subframe."""

import math
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass

from gnuradio.modemkit.arrays import Samples

from ..cell import SPACING_HZ, SUBFRAME_S, Cell
from ..downlink.pbch import PERIOD, Mib, PbchReader
from .broadcast import Lock, levelled, without_others
from .history import History
from .timing import Sampler, Timing, narrow
from .tracking import HEARD_SIGMAS, Products, Tracker, pilot_pairs

PATIENCE = 40
"""Subframes without pilots, after which a cell is lost."""

_MIB_PATIENCE, _WEAK_MIB_PATIENCE = 45, 320
"""The same without a MIB, where one frame was enough for it and where not. The pilots alone do
not show every jump in time or frequency."""

_FAINT_SIGMAS, _LEAST_NOISE = 2.0, 4
"""So many subframes in which the pilots are fainter, before a clear one, were noise."""

_NOTHING = Products()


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
    many without pilots. Without `every_mib`, that of a strong cell is read once in a period.

    heard_until_s: the end of the last subframe that was heard.
    searched_s: the end of the subframe in which the search found the MIB.
    """

    def __init__(
        self, lock: Lock, sample_rate_hz: float, from_s: float, coast: int, every_mib: bool
    ) -> None:
        self.lock, self._rate_hz, self._coast = lock, sample_rate_hz, coast
        cell, found_s = lock.cell, lock.timing.start_s
        # Half of the band often holds enough of a block of system information.
        self._view = cell if 2 * sample_rate_hz >= cell.subcarriers * SPACING_HZ else narrow(cell)
        self._sampler = Sampler(self._view, sample_rate_hz, lock.timing.offset_hz)
        self._single, self._combined = (
            PbchReader(cell.cell_id, cell.extended_prefix, (cell.ports,)) for _ in range(2)
        )
        self._pairs, self._tracker, self._phase = pilot_pairs(self._view), Tracker(), 0.0
        self._found = Mib(cell, lock.timing.tti // 10, lock.spare)
        lock.timing = lock.timing.first_from(from_s - SUBFRAME_S / 2)
        self._held: deque[Aligned] = deque(maxlen=PATIENCE)
        self._total, self._uncorrected = _NOTHING, 0
        self.heard_until_s, self.searched_s = from_s, found_s + SUBFRAME_S
        self._pilots_due_s = self._mib_due_s = 0.0
        self._next_mib_s = -math.inf
        self._mib_pause = 0 if every_mib else 10 * (PERIOD - 1)
        self._expect_pilots(found_s)
        self._expect_mib(found_s, _WEAK_MIB_PATIENCE)

    @property
    def lost(self) -> bool:
        return self.lock.timing.start_s > min(self._pilots_due_s, self._mib_due_s)

    def ready(self, history: History, ending: bool) -> bool:
        needed = self._rate_hz * SUBFRAME_S / 2 if ending else self._sampler.needed
        return self.lock.timing.start_s * self._rate_hz + needed <= history.end

    def step(self, history: History, stronger: Sequence["Follower"]) -> list[Aligned]:
        """Takes the next subframe."""
        at = self.lock.timing
        grid = self._sampler.grid(history.samples, history.first, at, self._phase)
        start, slack = at.start_s * self._rate_hz, 3e-6 * self._rate_hz
        whole = (
            history.first - slack <= start <= history.end + slack - at.subframe_s * self._rate_hz
        )
        measured = Products(*self._pairs[at.tti % 10].products(grid))
        subframe = Aligned(self.lock.cell, at, grid, whole, measured.along.real / measured.terms)
        if at.tti % 10 == 0 and at.start_s >= self._next_mib_s:
            middle = without_others(grid, self._view, at, [each.lock for each in stronger])
            subframe.mib = self._read_mib(middle, at)
        self._phase = (self._phase + math.tau * at.offset_hz * at.subframe_s) % math.tau
        self.lock.timing = at.moved(1)
        heard = self._track(measured, whole) or self._is_found(at)
        self._held.append(subframe)
        if heard:
            self.heard_until_s = self.lock.timing.start_s
            self._expect_pilots(self.heard_until_s)
        elif not self._coast:
            return []
        given = list(self._held)
        self._held.clear()
        for each in given:
            each.heard = heard
        return given

    def _is_found(self, at: Timing) -> bool:
        """Whether the search read the MIB there. It removes tones, and so may hear more."""
        return abs(at.start_s + SUBFRAME_S - self.searched_s) < SUBFRAME_S / 2

    def _expect_pilots(self, heard_s: float) -> None:
        due_s = heard_s + (self._coast or PATIENCE) * SUBFRAME_S
        self._pilots_due_s = max(self._pilots_due_s, due_s)

    def _expect_mib(self, read_s: float, patience: int) -> None:
        self._mib_due_s = max(read_s, self.searched_s) + (self._coast + patience) * SUBFRAME_S

    def _is_clear(self, sums: Products) -> bool:
        """And on time, unless the prefix is so long that its echoes would look like an error."""
        in_time = self._view.extended_prefix or sums.across.real > 0.4 * sums.along.real
        return in_time and sums.sigmas > HEARD_SIGMAS

    def _track(self, measured: Products, whole: bool) -> bool:
        self._uncorrected += 1
        if self._is_clear(measured):
            if not self._held and self._tracker.can_wait(measured, self._uncorrected):
                return True
            if len(self._held) >= _LEAST_NOISE and self._total.sigmas < _FAINT_SIGMAS:
                self._held.clear()
        else:
            earlier = self._total if self._uncorrected % PATIENCE else _NOTHING
            self._total = measured = earlier.plus(measured)
            if not self._is_clear(measured):
                return False
        if whole:
            self._tracker.correct(self.lock.timing, measured, self._uncorrected)
        self._total, self._uncorrected = _NOTHING, 0
        return True

    def _read_mib(self, grid: Samples, at: Timing) -> Mib | None:
        """From this frame alone if possible, as old frames would outvote a new frame number."""
        self._single.forget()
        mib, lock = self._single.read(grid), self.lock
        patience = self._mib_pause + _MIB_PATIENCE if mib else _WEAK_MIB_PATIENCE
        if mib:
            self._next_mib_s = at.start_s + (self._mib_pause + 5) * SUBFRAME_S
            self._combined.forget()
        mib = mib or self._combined.read(levelled(grid, lock.cell))
        mib = mib or (self._found if self._is_found(at) else None)
        if not mib or mib.cell != lock.cell or (10 * mib.sfn != at.tti and mib.spare != lock.spare):
            return None
        at.tti, lock.spare = 10 * mib.sfn, mib.spare
        self._expect_mib(at.start_s, patience)
        return mib
