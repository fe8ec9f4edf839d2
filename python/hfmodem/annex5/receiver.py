"""Annex 5's receiver."""

from dataclasses import dataclass, field

from ..delivery import Delivery
from ..intake import Intake
from ..waveform import SAMPLE_RATE_HZ, Bits, Event, Signal, Start
from .estimator import SPAN_SYMBOLS, Judge
from .frame import FRAME_SAMPLES, FRAME_SYMBOLS, IDLE, SYNC_SYMBOLS, to_bits
from .pulse import SPAN, SYMBOL_SAMPLES
from .search import FRAMES, Found, Search
from .settings import RATES, Settings
from .tracker import Tracker

HOLD_S = 6.0
"""How long a fade may last."""

_FIRST_SYMBOL = SPAN_SYMBOLS / 2 * SYMBOL_SAMPLES  # after a tracker's position
_FRAME_S = FRAME_SAMPLES / SAMPLE_RATE_HZ
_PRESENT_EACH, _PRESENT_BOTH = 1.1, 2.0
_SWITCH_OWN, _SWITCH_BOTH, _SWITCH_ALONE = 1.3, 4.0, 4.0
_START_ALONE = 1.7
_SAME_OFFSET_HZ = 25.0


@dataclass
class _Lock:
    """faded: the bits, SNR and end of the frames since the signal was last seen."""

    tracker: Tracker
    rate: int = IDLE
    led_in: bool = False
    absent: int = 0
    last_end: float = 0.0
    faded: list[tuple[Bits, float, float]] = field(default_factory=list)


class Receiver:
    def __init__(self, settings: Settings, raw: bool = False) -> None:
        rates = (IDLE, *(RATES if settings.rate is None else [settings.rate]))
        self._judge, self._search = Judge(rates), Search(rates)
        self._intake, self._delivery = Intake(1), Delivery(raw)
        self._lock: _Lock | None = None
        self.counters = self._delivery.counters

    def push(self, samples: Signal) -> list[Event]:
        self.counters.bad_samples += self._intake.push(samples)
        self._run(self._intake.end - SPAN)
        return self._delivery.take()

    def flush(self) -> list[Event]:
        self._run(self._intake.end - FRAME_SAMPLES)
        self._close()
        self._search.restart(self._intake.end)
        self._intake.forget(self._intake.end)
        return self._delivery.take()

    def _run(self, until: int) -> None:
        """The search runs while there is no signal: in a fade too, for it may be another's turn."""
        while True:
            lock = self._lock
            searching = not lock or (lock.absent and self._search.position < lock.tracker.position)
            position = self._search.position if searching or not lock else lock.tracker.position
            if position > until or not self._intake.end:
                return
            if lock and not searching:
                self._frame(lock)
            elif found := self._search.look(self._intake):
                self._adopt(found)
            self._intake.forget(int(position) - (FRAMES + 2) * FRAME_SAMPLES)

    def _adopt(self, found: Found) -> None:
        self._search.restart(self._search.position)
        if self._lock:
            tracker, half = self._lock.tracker, FRAME_SAMPLES / 2
            moved = (found.position - tracker.position + half) % FRAME_SAMPLES - half
            if abs(moved) <= 1.5 * _FIRST_SYMBOL:
                if abs(found.offset_hz - tracker.offset_hz) > _SAME_OFFSET_HZ:
                    tracker.offset_hz = found.offset_hz
                tracker.position, tracker.profile = tracker.position + moved, found.profile
                return
        self._close()
        self._lock = _Lock(Tracker(found))

    def _frame(self, lock: _Lock) -> None:
        tracker = lock.tracker
        samples = tracker.samples(self._intake)
        own, following = self._judge.scores(samples, tracker.profile)
        best = max(own.values()), max(following.values())
        present = min(best) > _PRESENT_EACH and best[0] * best[1] > _PRESENT_BOTH
        start = tracker.position + _FIRST_SYMBOL
        end = start + FRAME_SAMPLES
        rate = _rate(lock.rate, own, following, present)
        if rate == IDLE != lock.rate:
            self._release(lock)
            self._close()
            self._search.restart(int(end + SYNC_SYMBOLS * SYMBOL_SAMPLES))
            return
        following_rate = _rate(rate, following, following, present)
        frame = tracker.demodulate(self._intake, samples, (rate, following_rate), present)
        if rate == IDLE:
            lock.led_in |= present
        else:
            if lock.rate == IDLE:
                event = Start(start / SAMPLE_RATE_HZ, rate, "none", tracker.offset_hz)
                self._delivery.start(event, late=not lock.led_in)
            bits = to_bits(frame.symbols[SYNC_SYMBOLS:FRAME_SYMBOLS], rate)
            lock.faded.append((bits, frame.snr_db, end))
        lock.rate, lock.absent = rate, 0 if present else lock.absent + 1
        tracker.advance()
        if present:
            self.counters.faded_s += max(len(lock.faded) - 1, 0) * _FRAME_S
            self._release(lock)
            self._search.restart(int(tracker.position))
        elif lock.absent > (FRAMES if rate == IDLE else HOLD_S / _FRAME_S):
            self._close()

    def _release(self, lock: _Lock) -> None:
        for bits, snr_db, end in lock.faded:
            self._delivery.push(bits, snr_db, end)
            lock.last_end = end
        lock.faded = []

    def _close(self) -> None:
        if self._lock:
            self._delivery.end(self._lock.last_end)
        self._lock = None


def _rate(before: int, own: dict[int, float], following: dict[int, float], present: bool) -> int:
    """A frame's rate. A wrong one would shift every later bit, so a change must be plain."""
    best = max(own, key=own.__getitem__)
    if before == IDLE:
        # Data that last a single frame are more likely the noise before a lead-in.
        alone = following[IDLE] == max(following.values())
        return best if present and (not alone or own[best] > _START_ALONE * own[IDLE]) else IDLE
    lead, next_lead = (scores[best] / (scores[before] + 1e-9) for scores in (own, following))
    confirmed = lead > _SWITCH_OWN and lead * next_lead > _SWITCH_BOTH
    return best if confirmed or lead > _SWITCH_ALONE else before
