"""What the monitor remembers of the reports that it has seen."""

from collections import deque
from typing import Any, NamedTuple

import numpy as np
from gnuradio.modemkit.arrays import Complexes, Reals
from numpy.typing import NDArray

from ..pmd.bmat import MAX_BITS
from ..reports.report import Report

TREND_POINTS = 600
RATE_REPORTS = 8
"""A rate spans this many, because a report may fall anywhere in a frame."""

SMOOTHING = 0.25
"""The weight of a new spectrum in the running mean."""


class Trend(NamedTuple):
    """What happened between two reports. Rates count the line's time, not the wall clock's."""

    time_s: float
    rate_bps: float
    block_error_rate: float
    evm_db_1: float
    evm_db_2: float


class History:
    """The latest of each thing that reports carry, since the receiver last started.

    Reports hold totals, so the trends are true however many of them were missed.
    """

    def __init__(self) -> None:
        self._forget()

    def _forget(self) -> None:
        self.last: Report | None = None
        self._recent: deque[Report] = deque(maxlen=RATE_REPORTS)
        self.frame: dict[str, Any] | None = None
        self.arrays: dict[str, NDArray[Any]] = {}
        self.trends: deque[Trend] = deque(maxlen=TREND_POINTS)
        self._points: dict[tuple[int, int], Complexes] = {}

    def add(self, report: Report) -> None:
        if self.last and (
            _origin(self.last) != _origin(report) or report.time_s < self.last.time_s
        ):
            self._forget()
        if self.last and report.time_s > self.last.time_s:
            self.trends.append(_trend(self._recent[0], self.last, report))
        arrays = dict(report.arrays)
        old, new = self.arrays.get("spectrum_dbm_hz"), arrays.get("spectrum_dbm_hz")
        if old is not None and new is not None and old.shape == new.shape:
            arrays["spectrum_dbm_hz"] = _smoothed(old, new)
        if "points" in arrays:
            self._keep_points(arrays["bits"], arrays["points"])
        self.arrays |= arrays
        self.frame = report.frame or self.frame
        self.last = report
        self._recent.append(report)

    def frequencies_mhz(self, array: NDArray[Any]) -> Reals:
        return np.arange(array.shape[-1]) * (self.last.spacing_hz if self.last else 0) / 1e6

    def commonest_size(self, stream: int) -> int:
        """The bits that most of the stream's subcarriers carry; 0 if it carries none."""
        if "bits" not in self.arrays:
            return 0
        counts = np.bincount(self.arrays["bits"][stream], minlength=1)[: MAX_BITS + 1]
        counts[0] = 0
        return int(counts.argmax())

    def points(self, stream: int, bits: int) -> Complexes:
        """The latest equalised points of one size."""
        return self._points.get((stream, bits), np.zeros(0, np.complex64))

    def _keep_points(self, bits: NDArray[Any], points: Complexes) -> None:
        for stream in range(2):
            for size in range(1, MAX_BITS + 1):
                new = points[stream][(bits[stream] == size) & (np.abs(points[stream]) < 10)]
                kept = np.clip(16 << size, 1500, 8000) if len(new) else 0
                joined = np.concatenate([self.points(stream, size), new])
                self._points[stream, size] = joined[max(len(joined) - kept, 0) :]


def _origin(report: Report) -> tuple[str, str]:
    return report.session, report.band


def _trend(earlier: Report, before: Report, after: Report) -> Trend:
    octets = after.counters["good_octets"] - earlier.counters["good_octets"]
    blocks, bad = (after.counters[key] - before.counters[key] for key in ("blocks", "bad_blocks"))
    levels = [*(after.frame["evm_db"] if after.frame else ()), None, None][:2]
    return Trend(
        after.time_s,
        8 * octets / (after.time_s - earlier.time_s),
        bad / blocks if blocks else np.nan,
        *(np.nan if level is None else level for level in levels),
    )


def _smoothed(old_db: Reals, new_db: Reals) -> Reals:
    """A running mean in dB, which follows a fall as fast as a rise."""
    with np.errstate(all="ignore"):
        return np.where(np.isfinite(old_db), old_db + SMOOTHING * (new_db - old_db), new_db)
