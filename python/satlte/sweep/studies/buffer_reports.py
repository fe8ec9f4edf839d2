"""SAT-OFDM's reports of added data against LTE's totals, over the whole link.

A portable terminal in open country is given 500 bytes each 40 ms. The count is the milliseconds
after access.
"""

from functools import partial

import numpy as np
from numpy.random import Generator

from ..study import Figures
from ._link import busy, scenario

OPEN, GAP_MS = scenario("portable", "open", 3), 40


def trickle(reports: str, count: int, random: Generator) -> dict[str, float]:
    _, way = busy(OPEN.with_features(reports=reports), count, random, True, GAP_MS)
    arrivals = [ms for ms, _ in way.receiver.series["delivered"]]
    delays = np.subtract(arrivals, way.source.offered_ms[: len(arrivals)])
    used, granted = (sum(way.sender.values(name)) for name in ("new bytes", "block bytes"))
    return {
        "% of granted bytes used": 100 * used / granted,
        "median delay, ms": float(np.median(delays)) if arrivals else np.nan,
    }


_STALE, _TOTAL = "totals as they are", "totals less the grants in flight"
CASES = [
    Figures(_STALE, partial(trickle, "stale"), 3000),
    Figures(_TOTAL, partial(trickle, "total"), 3000, _STALE),
    Figures("added data", partial(trickle, "added"), 3000, _TOTAL),
]
