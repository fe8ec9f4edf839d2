"""95 % confidence intervals, and where a curve of error rates crosses a level."""

from collections.abc import Iterable, Sequence
from itertools import pairwise

import numpy as np
from scipy import special

_TAIL = 0.025


def of_share(hits: int, trials: int) -> tuple[float, float]:
    """Clopper and Pearson's exact interval."""
    low = special.betaincinv(hits, trials - hits + 1, _TAIL) if hits else 0.0
    high = special.betaincinv(hits + 1, trials - hits, 1 - _TAIL) if hits < trials else 1.0
    return float(low), float(high)


def crossings(curve: Iterable[tuple[float, float, int]], level: float) -> list[float]:
    """Each x where (x, share, trials) falls through `level`. No hit counts as half of one."""
    logs = [(x, np.log(max(share, 0.5 / trials) / level)) for x, share, trials in curve]
    return [
        float(x + (next_x - x) * above / (above - below))
        for (x, above), (next_x, below) in pairwise(logs)
        if above >= 0 >= below and above > below
    ]


def of_mean(values: Sequence[float]) -> tuple[float, float]:
    """By Student's t. NaN for a single value."""
    if len(values) < 2:
        return np.nan, np.nan
    error = np.std(values, ddof=1) / np.sqrt(len(values))
    half = special.stdtrit(len(values) - 1, 1 - _TAIL) * error
    return float(np.mean(values) - half), float(np.mean(values) + half)
