"""Runs one case of a study."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from gnuradio.modemkit.sweep.intervals import crossings

from .study import Figures, Threshold, cases_of

Curve = list[tuple[float, int, int]]
"""SNR in dB, failures and chances, by rising SNR."""

_REACH_DB = 30
_SCOUT_SHARE = 8
_SCOUT_FAILURES = 2


@dataclass(frozen=True)
class Point:
    """With `snr_db`, a threshold is not searched for: its trial runs there alone."""

    study: str
    case: str
    count: int
    seed: int = 0
    snr_db: float | None = None

    def run(self) -> dict[str, Any]:
        """{"figures": ...}, or {"curve": ..., "snr_db": ...} with None for a target not met."""
        case = cases_of(self.study)[self.case]
        if isinstance(case, Figures):
            figures = case.measure(self.count, np.random.default_rng(self.seed))
            return {"figures": {name: float(value) for name, value in figures.items()}}
        if self.snr_db is not None:
            return {"curve": [_tried(case, self.snr_db, self.count, self.seed)], "snr_db": None}
        snr_db, curve = find_threshold(case, self.count, self.seed)
        return {"curve": curve, "snr_db": snr_db}


def find_threshold(case: Threshold, count: int, seed: int = 0) -> tuple[float | None, Curve]:
    """The SNR, and the two points around it. Or None, and the last point that was tried.

    A walk with few trials comes near, and one with all of them goes on from there.
    """
    start_db, few = case.near_db, max(count // _SCOUT_SHARE, round(_SCOUT_FAILURES / case.target))
    if 3 * few <= count:
        start_db = _walk(case, start_db, few, seed)[0][0]
    curve = _walk(case, start_db, count, seed)
    if len(curve) < 2:
        return None, curve
    shares = [(snr_db, failures / chances, chances) for snr_db, failures, chances in curve]
    return next(iter(crossings(shares, case.target)), curve[1][0]), curve


def _walk(case: Threshold, start_db: float, count: int, seed: int) -> Curve:
    """Steps towards the target until it is crossed or out of reach."""

    def fails(point: tuple[float, int, int]) -> bool:
        return point[1] > case.target * point[2] or not point[2]

    last = _tried(case, start_db, count, seed)
    step_db = case.step_db if fails(last) else -case.step_db
    while abs(last[0] + step_db - case.near_db) <= _REACH_DB:
        point = _tried(case, round(last[0] + step_db, 6), count, seed)
        if fails(point) != fails(last):
            return sorted([last, point])
        last = point
    return [last]


def _tried(case: Threshold, snr_db: float, count: int, seed: int) -> tuple[float, int, int]:
    failures, chances = case.trial(snr_db, count, np.random.default_rng(seed))
    return float(snr_db), int(failures), int(chances)
