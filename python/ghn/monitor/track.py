"""What the monitor remembers of one flow of frames."""

import time
from collections import deque
from typing import Any

import numpy as np
from gnuradio.modemkit.arrays import Complexes, Reals
from numpy.typing import NDArray

from ..bandplan import BAND_PLANS
from ..pmd.bmat import MAX_BITS
from ..reports.report import Report
from . import analysis

LATEST, AVERAGE, MAX_HOLD, MIN_HOLD = MODES = ("latest", "average", "max hold", "min hold")
AVERAGED = 16
TREND_POINTS = 600
WATERFALL_ROWS = 100
MOMENTS, MOMENTS_S = 600, 3.0
"""Frames in the mains cycle's plots. The mains frequency holds for only a few seconds."""

_SPECTRUM = "spectrum_dbm_hz"


class Trace:
    """Levels in dB in each of MODES. The average is of power, and forgets after AVERAGED."""

    def __init__(self, levels: Reals) -> None:
        self.by_mode, self._count = dict.fromkeys(MODES, levels), 1

    def add(self, levels: Reals) -> None:
        self._count = min(self._count + 1, AVERAGED)
        old, new = (10 ** (x.astype(float) / 10) for x in (self.by_mode[AVERAGE], levels))
        self.by_mode = {
            LATEST: levels,
            AVERAGE: 10
            * np.log10(np.where(np.isfinite(old), old + (new - old) / self._count, new)),
            MAX_HOLD: np.fmax(self.by_mode[MAX_HOLD], levels),
            MIN_HOLD: np.fmin(self.by_mode[MIN_HOLD], levels),
        }


class Track:
    """frame, arrays: the latest. heard_s: when that came, by the monitor's clock.

    sizes: for each report, its time and the EVM of shape (2 streams, bits).
    moments: for each frame, its time, noise and SNR.
    """

    def __init__(self, symbols_kept: int) -> None:
        self.frame: dict[str, Any] | None = None
        self.arrays: dict[str, NDArray[Any]] = {}
        self.heard_s = time.monotonic()
        self.traces: dict[str, Trace] = {}
        self.waterfall: deque[Reals] = deque(maxlen=WATERFALL_ROWS)
        self.sizes: deque[tuple[float, Reals]] = deque(maxlen=TREND_POINTS)
        self.moments: deque[Reals] = deque(maxlen=MOMENTS)
        self._symbols: deque[tuple[NDArray[Any], Complexes]] = deque(maxlen=symbols_kept)

    @np.errstate(all="ignore")
    def add(self, report: Report) -> None:
        arrays, frame = report.arrays, report.frame
        if (spectrum := arrays.get(_SPECTRUM)) is not None:
            self._trace(_SPECTRUM, spectrum)
            self.waterfall.append(spectrum.max(axis=0))
        if frame is None:
            return
        self.frame, self.arrays, self.heard_s = frame, arrays, time.monotonic()
        levels = _levels(report)
        # What this frame lacks is not shown from an earlier one.
        for name in self.traces.keys() - levels.keys() - {_SPECTRUM}:
            self._trace(name, np.full_like(self.traces[name].by_mode[LATEST], np.nan))
        for name, values in levels.items():
            self._trace(name, values)
        self.sizes.append((frame["time_s"], levels["sizes"]))
        for moment in frame["recent"]:
            row = [moment[key] for key in ("time_s", "noise_dbm_hz", "snr_db")]
            self.moments.append(np.array(row, float))
        while self.moments and self.moments[0][0] < self.moments[-1][0] - MOMENTS_S:
            self.moments.popleft()
        if "points" in arrays:
            self._symbols.appendleft((arrays["bits"], arrays["points"]))
        else:
            self._symbols.clear()

    def clear(self) -> None:
        """Starts the averages, the holds and the constellations again, from the latest."""
        self.traces = {name: Trace(trace.by_mode[LATEST]) for name, trace in self.traces.items()}
        while len(self._symbols) > 1:
            self._symbols.pop()

    def commonest_size(self, stream: int) -> int:
        """The bits that most of the stream's subcarriers carry; 0 if it carries none."""
        if "bits" not in self.arrays:
            return 0
        counts = np.bincount(self.arrays["bits"][stream], minlength=1)[: MAX_BITS + 1]
        counts[0] = 0
        return int(counts.argmax())

    def points(self, stream: int, size: int) -> Complexes:
        """The latest equalised points of one size."""
        parts = [np.zeros(0, np.complex64)]
        wanted = min(max(16 << size, 1500), 6000)
        for bits, points in self._symbols:
            if size and sum(map(len, parts)) < wanted:
                parts.append(points[stream][(bits[stream] == size) & (abs(points[stream]) < 10)])
        return np.concatenate(parts)

    def _trace(self, name: str, levels: Reals) -> None:
        if name in self.traces and self.traces[name].by_mode[LATEST].shape == levels.shape:
            self.traces[name].add(levels)
        else:
            self.traces[name] = Trace(levels)


def _levels(report: Report) -> dict[str, Reals]:
    """All of a frame that is drawn in dB."""
    assert report.frame is not None
    arrays = report.arrays
    levels = {name: arrays[name] for name in ("noise_dbm_hz", "snr_db", "evm_db") if name in arrays}
    levels["sizes"] = np.full((2, MAX_BITS + 1), np.nan)
    for size in report.frame["evm_by_size"]:
        levels["sizes"][size["stream"] - 1, size["bits"]] = size["evm_db"]
    if (channel := arrays.get("channel")) is not None:
        shift = BAND_PLANS[report.band].cyclic_shift if report.band in BAND_PLANS else 0
        levels["channel"] = 20 * np.log10(abs(channel))
        levels["impulse"] = 10 * np.log10(analysis.impulse_response(channel, shift))
        if channel.shape[:2] == (2, 2):
            levels["condition"] = analysis.condition_db(channel)
    return levels
