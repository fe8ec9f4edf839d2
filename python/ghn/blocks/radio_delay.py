"""The delay between a Radio Source and the Radio Sink that answers it sample for sample."""

import math
import time
from collections import deque
from dataclasses import dataclass, field

MOST_RAISED_S = 0.03
RECURS_S = (0.05, 10.0)
"""Lateness recurs if it follows the last by a time between these. Sooner, it is the same."""


@dataclass
class Delay:
    """In native samples. The sink asks for more, and the source says from which position it holds.

    changes: (position, added samples), which the source has told and the sink has yet to reach.
    """

    wanted: int
    most: int
    told: int = 0
    changes: deque[tuple[int, int]] = field(default_factory=deque)
    _late_s: float = -math.inf

    def tell(self, position: int) -> int | None:
        """For the source, before it gives the sample at a position: the new delay, if it is new."""
        if (wanted := self.wanted) == self.told:
            return None
        if self.told:
            self.changes.append((position, wanted - self.told))
        self.told = wanted
        return wanted

    def was_late(self) -> None:
        """For the sink, whenever it has lost samples. If that recurs, the delay grows by half."""
        since_s = time.monotonic() - self._late_s
        if since_s < RECURS_S[0] or self.changes or self.wanted != self.told:
            return
        self._late_s = time.monotonic()
        if since_s < RECURS_S[1]:
            self.wanted = max(self.wanted, min(self.wanted * 3 // 2, self.most))
