"""BMSat's access without PRACH, and the retries of any access. M.2047 1.1.3.4.1."""

from dataclasses import dataclass

import numpy as np
from gnuradio.modemkit.errors import InputError


@dataclass(frozen=True)
class ContentionBlocks:
    """Where a terminal that knows its timing advance may send unasked.

    Each of `prbs` is one choice, for `subframes` subframes from the start of each period.
    """

    period_ms: int
    subframes: int
    prbs: tuple[int, ...]

    def __post_init__(self) -> None:
        if not self.prbs or not 1 <= self.subframes <= self.period_ms:
            raise InputError("contention blocks need a resource block, and must fit their period")

    def advance_s(self, round_trip_s: float) -> float:
        """The blocks repeat, so only the round trip modulo their period counts."""
        return round_trip_s % (self.period_ms * 1e-3)

    def choose(self, rng: np.random.Generator) -> int:
        return int(rng.choice(self.prbs))


class Attempts:
    """When a terminal tries again: after `answer_ms` with no answer, and a random backoff."""

    def __init__(
        self, answer_ms: int, backoff_ms: int, limit: int, rng: np.random.Generator
    ) -> None:
        self.count, self.backoff_ms = 0, backoff_ms
        self._answer_ms, self._limit, self._rng = answer_ms, limit, rng
        self._next = 0

    def due(self, now: int) -> bool:
        return now >= self._next and self.count < self._limit

    def exhausted(self, now: int) -> bool:
        return now >= self._next and self.count >= self._limit

    def sent(self, tti: int) -> None:
        self.count += 1
        self.wait(tti)

    def wait(self, tti: int) -> None:
        """For the answer to what is sent in `tti`."""
        self._next = tti + self._answer_ms + int(self._rng.integers(self.backoff_ms + 1))
