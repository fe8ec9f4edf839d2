"""How the line changes from one symbol of a PROBE frame to the next."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from gnuradio.modemkit.arrays import Reals
from scipy.ndimage import median_filter

from ..bandplan import BandPlan
from ..receiver.reception import Reception
from .capacity import LONGEST_GI_ID, symbol_rate

_GROUPS, _GROUP = 48, 16
"""So many runs of so many neighbouring subcarriers are looked at."""

_FEWEST_SYMBOLS, _COMPONENTS = 8, 3
_FINEST = 10 ** (-48 / 20)
"""A smaller share of the signal disturbs no constellation."""

_LEAST_CHANNEL, _LEAST_NOISE_DB = 0.08, 0.4
"""The standard deviations from which on a change counts."""


class Trace(NamedTuple):
    """Of each symbol. Only magnitudes count, over their mean: no gain, phase or delay shows.

    shape, jitter: (symbols, groups). The channel, and the rms step of its single subcarriers.
    """

    times_s: Reals
    shape: Reals
    jitter: Reals


def trace_of(band: BandPlan, reception: Reception) -> Trace | None:
    """Of a one-stream PROBE with the longest guard. Times are on the receiver's clock."""
    if (probe := reception.probe) is None or len(probe.received) < _FEWEST_SYMBOLS:
        return None
    sent = np.flatnonzero(band.amplitudes())
    runs = sent[: len(sent) // _GROUP * _GROUP].reshape(-1, _GROUP)
    runs = runs[np.linspace(0, len(runs) - 1, min(len(runs), _GROUPS)).round().astype(int)]
    sizes = abs(probe.received[:, :, runs]).reshape(len(probe.received), -1, _GROUP)
    if not (np.isfinite(sizes).all() and sizes.any(axis=(1, 2)).all()):
        return None
    sizes /= sizes.mean(axis=(1, 2), keepdims=True)
    steps = np.sqrt((np.diff(sizes, axis=0) ** 2).mean(axis=2) / 2)
    end_s = (reception.position + reception.length) / band.sample_rate
    times_s = end_s - (np.arange(len(sizes), 0, -1) - 0.5) / symbol_rate(band, LONGEST_GI_ID)
    return Trace(times_s, sizes.mean(axis=2), np.vstack([steps[:1], steps]) + 1e-9)


class Lens:
    """Turns traces into the few numbers by which they vary most.

    All but the last are of the channel, as an rms change over the noise. The last is the noise in
    dB. Medians along time take impulses out and leave steps in.

    varying: which of them vary enough to matter.
    """

    def __init__(self, traces: Sequence[Trace]) -> None:
        shapes = np.vstack([trace.shape for trace in traces]).astype(float)
        self._mean = shapes.mean(axis=0)
        jitter = np.median(np.vstack([trace.jitter for trace in traces]), axis=0)
        self._noise = np.maximum(jitter, _FINEST * self._mean)
        white = np.vstack([self._white(trace) for trace in traces])
        self._axes = np.linalg.eigh(white.T @ white)[1][:, ::-1][:, :_COMPONENTS]
        spread = np.vstack([self.view(trace) for trace in traces]).std(axis=0)
        self.varying = spread > [*[_LEAST_CHANNEL] * _COMPONENTS, _LEAST_NOISE_DB]

    def view(self, trace: Trace) -> Reals:
        """(symbols, numbers)."""
        noise_db = 20 * np.log10(np.maximum(trace.jitter, self._noise / 2)).mean(axis=1)
        channel = self._white(trace) @ self._axes / np.sqrt(len(self._mean))
        return np.column_stack([channel, median_filter(noise_db, 5, mode="mirror")])

    def _white(self, trace: Trace) -> Reals:
        rows = (trace.shape - self._mean) / self._noise
        before, after = np.vstack([rows[1:2], rows[:-1]]), np.vstack([rows[1:], rows[-2:-1]])
        return np.clip(rows, np.minimum(before, after), np.maximum(before, after))
