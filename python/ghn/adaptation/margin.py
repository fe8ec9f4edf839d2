"""A margin of SNR that follows the block error rate."""

MOST_DB = 9.0

_TOO_HIGH, _CLEAN = 0.006, 0.001
_FEWEST_ERRORS, _FEWEST_BAD_FRAMES, _FEWEST_FRAMES = 10, 3, 6
_STEP_DOWN_DB = 0.25
_SHORTEST_WAIT, _LONGEST_WAIT = 4_000, 256_000
_RATE_A_DB = 0.03
"""The share of the PHY rate that a decibel costs, about."""


class Margin:
    """Rises when blocks fail, and sinks back to nothing while they do not.

    Errors that a rise neither halves nor cuts by what it costs come from impulses: that rise is
    taken back, and their rate is put up with.
    """

    def __init__(self, db: float = 0.0) -> None:
        self.db = db
        self._wait = _SHORTEST_WAIT  # clean blocks before a step down
        self._floor = 0.0
        self._last_step_db = 0.0
        self._before_rising: tuple[float, float] | None = None  # margin, error rate
        self.restart()

    def restart(self) -> None:
        """Forgets the counts, which were those of another table."""
        self._frames = self._bad_frames = self._blocks = self._errors = 0

    def count(self, blocks: int, errors: int) -> None:
        self._frames += 1
        self._bad_frames += errors > 0
        self._blocks += blocks
        self._errors += errors

    def review(self) -> bool:
        """Returns whether the margin has changed."""
        before, rate = self.db, self._errors / max(self._blocks, 1)
        certain = self._errors >= _FEWEST_ERRORS and self._bad_frames >= _FEWEST_BAD_FRAMES
        if certain and self._frames >= _FEWEST_FRAMES and rate > _TOO_HIGH + 2 * self._floor:
            self._rise(rate)
        elif self._blocks >= self._wait:
            self._before_rising = None
            if rate <= _CLEAN + 1.5 * self._floor:
                self._floor = (self._floor + min(self._floor, rate)) / 2
                self._step(-_STEP_DOWN_DB)
            else:
                self._last_step_db = 0.0
        else:
            return False
        self.restart()
        return self.db != before

    def _rise(self, rate: float) -> None:
        if self._last_step_db < 0:
            self._wait = min(4 * self._wait, _LONGEST_WAIT)
        start_db, start_rate = self._before_rising = self._before_rising or (self.db, rate)
        if (risen_db := self.db - start_db) >= 1:
            if max(start_rate / 2, start_rate - _RATE_A_DB * risen_db) < rate < 0.5:
                self._floor, self._before_rising, self.db = rate, None, start_db
                return
            self._before_rising = self.db, rate
        self._step(0.25 if rate < 0.05 else 0.5 if rate < 0.25 else 1.0)

    def _step(self, db: float) -> None:
        before, self.db = self.db, min(max(self.db + db, 0.0), MOST_DB)
        self._last_step_db = self.db - before
