"""The phase of the mains voltage, which follows no modem's clock."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..errors import GhnError

MAINS_HZ = 50.0
MAINS_LIMITS_HZ = (1.0, 1000.0)

WANDER_HZ = 0.02
"""About what a large grid's frequency moves by within a minute."""

_SWAYS = ((0.7, 47.0), (0.3, 11.0))
"""Each is a share of the wander, and its period in seconds. Together they reach 5 mHz a second."""


@dataclass(frozen=True)
class Mains:
    """The voltage rises through zero at time 0.

    start_s, ppm: times are read on a clock that began then, and runs so much too fast.
    """

    hz: float = MAINS_HZ
    wander_hz: float = 0.0
    start_s: float = 0.0
    ppm: float = 0.0

    def __post_init__(self) -> None:
        low, high = MAINS_LIMITS_HZ
        if not low <= self.hz <= high:
            raise GhnError(f"the mains frequency is from {low:g} to {high:g} Hz, not {self.hz:g}")

    @classmethod
    def of_grid(cls, hz: float, start_s: float = 0.0, ppm: float = 0.0) -> "Mains":
        return cls(hz, WANDER_HZ, start_s, ppm)

    def faster(self, ppm: float) -> "Mains":
        """On a clock that runs so much faster than this one."""
        return replace(self, ppm=self.ppm + ppm + 1e-6 * self.ppm * ppm)

    def cycles(self, time_s: Any) -> Any:
        """How many have passed by then."""
        true_s = self.start_s + time_s / (1 + 1e-6 * self.ppm)
        gained = sum(
            share * period_s / (2 * np.pi) * (1 - np.cos(2 * np.pi * true_s / period_s))
            for share, period_s in _SWAYS
        )
        return self.hz * true_s + self.wander_hz * gained

    def time_s(self, cycles: float) -> float:
        """When so many have passed."""
        time_s = 0.0
        for _ in range(5 if self.wander_hz or self.ppm else 1):
            time_s += (cycles - self.cycles(time_s)) / self.hz * (1 + 1e-6 * self.ppm)
        return float(time_s)
