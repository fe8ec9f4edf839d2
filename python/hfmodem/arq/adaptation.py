"""Adaptive control of rate, power and frequency (2.3.3). The text gives no thresholds."""

from collections.abc import Sequence

from gnuradio.modemkit.errors import InputError

from .formats import RATES

DEFAULT_RATES = (600, 1200, 2400)
MOST_RATES = 3  # 2.3.3.3

SAMPLE_BLOCKS = 16
"""Fewer blocks than this are no statistic."""

RISE_SHARE = 0.85
FALL_MARGIN = 0.85
"""The rate falls when its good blocks carry less than this much of the next lower rate."""

MOST_WAIT = 16
SILENCES_TO_FALL = 2
WEAK_SHARE, HOPELESS_SHARE, HOPELESS_SAMPLES = 0.5, 0.1, 3
AMPLE_SNR_DB, AMPLE_SAMPLES = 25, 8


class Adaptation:
    """Chooses among `rates`, starting from the middle. One alone is a fixed rate (2.3.3.5)."""

    def __init__(self, rates: Sequence[int] = DEFAULT_RATES) -> None:
        self._rates = sorted(set(rates))
        if not (1 <= len(self._rates) <= MOST_RATES and set(rates) <= set(RATES)):
            known = ", ".join(map(str, RATES))
            raise InputError(f"ARQ uses one to three of the rates {known}, not {list(rates)}")
        self._level = (len(self._rates) - 1) // 2
        self._blocks = self._good = self._fine = self._ample = self._hopeless = 0
        self._wait, self._trying = 1, False

    @property
    def rate(self) -> int:
        return self._rates[self._level]

    def hopeless(self) -> bool:
        """True, once, when even the lowest rate carries next to nothing (2.3.3.4)."""
        if hopeless := self._hopeless >= HOPELESS_SAMPLES:
            self._hopeless = 0
        return hopeless

    def unanswered(self, tries: int) -> None:
        if tries % SILENCES_TO_FALL == 0:
            self._move(-1)

    def observe(self, blocks: int, good: int, snr_db: float) -> int:
        """Takes a superframe's fate. Advises on power: +1 at once, -1 only slowly (2.3.3.2)."""
        self._blocks, self._good = self._blocks + blocks, self._good + good
        if self._blocks < SAMPLE_BLOCKS:
            return 0
        share, self._blocks, self._good = self._good / self._blocks, 0, 0
        ample = share == 1 and snr_db >= AMPLE_SNR_DB and self.rate == self._rates[-1]
        self._ample = self._ample + 1 if ample else 0
        self._hopeless = self._hopeless + 1 if share < HOPELESS_SHARE and not self._level else 0
        self._choose(share)
        if self._ample == AMPLE_SAMPLES:
            self._ample = 0
            return -1
        return int(share < WEAK_SHARE)

    def _choose(self, share: float) -> None:
        """Each rise that fails at once doubles the wait for the next."""
        falls = self._level and share * self.rate < FALL_MARGIN * self._rates[self._level - 1]
        if self._trying:
            self._wait = min(2 * self._wait, MOST_WAIT) if falls else 1
        self._trying = False
        self._fine = self._fine + 1 if share >= RISE_SHARE else 0
        if falls:
            self._move(-1)
        elif self._fine >= self._wait:
            self._trying = self._move(+1)

    def _move(self, step: int) -> bool:
        if moved := 0 <= self._level + step < len(self._rates):
            self._level += step
            self._blocks = self._good = self._fine = 0
        return moved
