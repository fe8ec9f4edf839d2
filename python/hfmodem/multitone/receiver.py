"""Samples to events: finds each transmission, follows it through fades, and sees it end."""

from ..delivery import Delivery
from ..intake import Intake
from ..waveform import SAMPLE_RATE_HZ, Event, Signal, Start
from .code import Code, Decoder
from .grid import Floats, Grid
from .guard import Guard
from .late_entry import LateEntry
from .search import SPAN, STRIDE, Match, Search
from .tracker import Block, Tracker, Tuner

MAX_BRANCHES = 2
HOLD_S = 6.0
"""How long a fade may last; or a quarter of the interleaver's span, if that is more."""

_PREAMBLE_SCORE = 32.0
_INTERRUPTING_SCORE = 70.0  # data resemble the preamble more than noise does


class MultitoneReceiver:
    """`mode` is the rate and the interleaver that `Start` reports."""

    def __init__(
        self,
        grid: Grid,
        code: Code,
        copies: int,
        mode: tuple[int, str],
        raw: bool,
        tuner: Tuner | None = None,
    ) -> None:
        self._grid, self._code, self._copies, self._mode = grid, code, copies, mode
        self._guard, self._tuner, self._search = Guard(grid), tuner, Search(grid)
        self._late_entry = LateEntry(grid, self._guard, tuner)
        self._intake, self._delivery = Intake(MAX_BRANCHES), Delivery(raw)
        span_s = code.delay_words * code.message_bits / mode[0]
        self._hold_blocks = max(HOLD_S, span_s / 4) * SAMPLE_RATE_HZ / STRIDE
        self._searched = self._free_from = 0
        self._tracker: Tracker | None = None
        self._decoder = Decoder(code, 1, late=False)
        self._faded: list[Block] = []
        self._last: Block | None = None
        self.counters = self._delivery.counters

    def push(self, samples: Signal) -> list[Event]:
        """Shape (n,), or (2, n) for two receivers."""
        self.counters.bad_samples += self._intake.push(samples)
        while self._searched + SPAN <= self._intake.end:
            self._advance()
        return self._delivery.take()

    def flush(self) -> list[Event]:
        while self._searched < self._intake.end:
            self._advance()
        self._finish(self._intake.end)
        self._searched = self._free_from = self._intake.end
        self._intake.forget(self._intake.end)
        return self._delivery.take()

    def _advance(self) -> None:
        """The search leads by a block, so that no preamble is taken for data."""
        start, count = self._searched, STRIDE // self._grid.symbol_samples
        self._searched += STRIDE
        least_score = _INTERRUPTING_SCORE if self._tracker and not self._faded else _PREAMBLE_SCORE
        samples = self._intake.take(start, SPAN)
        for match in self._search.matches(samples, self._free_from - start, least_score):
            self._finish(start + match.position)
            self._begin_at_preamble(start + match.position, match)
        if not self._tracker and (found := self._late_entry.look(self._intake, start, count)):
            self._announce(self._begin(*found, late=True), found[0], late=True)
        self._follow(min(self._searched, self._intake.end))
        self._intake.forget(start - STRIDE // 2)

    def _begin_at_preamble(self, position: int, match: Match) -> None:
        self._free_from = position + self._search.preamble_samples
        window = position + round(self._grid.guard_samples / 2)
        tracker = self._begin(window, match.offsets_hz, late=False)
        tracker.step(self._intake, len(self._grid.preamble))
        self._announce(tracker, position, late=False)

    def _begin(self, window: int, offsets_hz: Floats, late: bool) -> Tracker:
        self._decoder = Decoder(self._code, self._grid.symbol_bits // self._copies, late)
        self._tracker = Tracker(self._grid, self._guard, self._tuner, window, offsets_hz)
        return self._tracker

    def _announce(self, tracker: Tracker, position: int, late: bool) -> None:
        self._delivery.start(Start(position / SAMPLE_RATE_HZ, *self._mode, tracker.offset_hz), late)

    def _follow(self, until: int) -> None:
        size = self._grid.symbol_samples
        while self._tracker and self._tracker.position + STRIDE + size <= until:
            self._take(self._tracker.step(self._intake, STRIDE // size))
            if len(self._faded) > self._hold_blocks:
                self._close()

    def _take(self, block: Block) -> None:
        """Blocks without a signal wait: only its return shows that they were a fade."""
        self._faded.append(block)
        if block.present:
            if self._delivery.open:
                self.counters.faded_s += (len(self._faded) - 1) * STRIDE / SAMPLE_RATE_HZ
            for waiting in self._faded:
                self._decode(waiting)
            self._faded = []

    def _decode(self, block: Block) -> None:
        soft = block.soft.reshape(len(block.soft), self._copies, -1).sum(axis=1)
        self._delivery.push(self._decoder.push(soft.ravel()), block.snr_db, block.end)
        self._last = block

    def _finish(self, until: int) -> None:
        """Whatever is under way goes no further than this sample."""
        self._follow(until)
        if self._tracker:
            size = self._grid.symbol_samples
            if (count := (until - self._tracker.position - size // 2) // size) > 0:
                self._take(self._tracker.step(self._intake, count))
            self._close()

    def _close(self) -> None:
        if self._faded:  # the last few symbols may be too few to show in their block
            self._decode(self._faded[0])
        if self._last:
            self._delivery.push(self._decoder.flush(), self._last.snr_db, self._last.end)
        self._delivery.end(self._last.end if self._last else self._free_from)
        self._tracker, self._faded, self._last = None, [], None
