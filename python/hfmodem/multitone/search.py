"""Finds the preamble, by a matched filter for each offset of frequency."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..intake import TINY, Samples
from ..waveform import SAMPLE_RATE_HZ
from .grid import Floats, Grid

MAX_OFFSET_HZ = 90.0
SPAN, STRIDE = 8192, 3840
"""How many samples one search reads, and how far on the next begins."""

_DECIMATION = 4
_BINS = SPAN // _DECIMATION
_BIN_HZ = SAMPLE_RATE_HZ / SPAN
_BINS_APART = 2
_PEAK_LAGS = 300  # a sidelobe may come this long before its peak
_BRANCH_LAGS = 12  # 5 ms: how far a branch's strongest path may lie from another's
_BRANCH_SCORE = 15.0


@dataclass(frozen=True)
class Match:
    position: int
    offsets_hz: Floats


class Search:
    def __init__(self, grid: Grid) -> None:
        # Without the pilots, which match all through a transmission.
        preamble = grid.modulate(grid.preamble_turns[:, : len(grid.tones_hz)])
        self.preamble_samples = len(preamble)
        self._first = round(grid.tones_hz.mean() / _BIN_HZ) - _BINS // 2
        spectrum = np.fft.fft(preamble, SPAN)[self._first : self._first + _BINS]
        self._filter = spectrum.conj() / np.linalg.norm(spectrum) * np.sqrt(_BINS)
        self._reach = int(np.ceil(MAX_OFFSET_HZ / _BIN_HZ / _BINS_APART)) * _BINS_APART
        self._offsets_hz = np.arange(-self._reach, self._reach + 1, _BINS_APART) * _BIN_HZ
        self._density = np.abs(self._filter) ** 2

    def matches(self, samples: Samples, first: int, least_score: float) -> Iterator[Match]:
        """The preambles that begin from `first` to STRIDE in `samples`, shape (branches, SPAN).

        A score is the power at the filter's output over its mean for noise of the same level.
        """
        scores = np.array([self._scores(branch) for branch in samples])
        best = scores.max(axis=(0, 1))
        lag = max(first // _DECIMATION, 0)
        while len(above := np.flatnonzero(best[lag:] > least_score)):
            lag += int(above[0])
            lag += int(best[lag : lag + _PEAK_LAGS].argmax())
            if lag * _DECIMATION >= STRIDE:
                return
            near = scores[:, :, max(lag - _BRANCH_LAGS, 0) : lag + _BRANCH_LAGS].max(axis=2)
            clearest = near.max(axis=0).argmax()
            offsets = np.where(near.max(axis=1) > _BRANCH_SCORE, near.argmax(axis=1), clearest)
            yield Match(lag * _DECIMATION, self._offsets_hz[offsets])
            lag += self.preamble_samples // _DECIMATION

    def _scores(self, samples: Samples) -> Floats:
        """Shape (offsets, lags)."""
        bins = np.fft.fft(samples)[self._first - self._reach : self._first + _BINS + self._reach]
        shifted = sliding_window_view(bins, _BINS)[::_BINS_APART]
        length = self.preamble_samples // _DECIMATION
        outputs = np.fft.ifft(shifted * self._filter)[:, : _BINS - length]
        # The level is weighed as the filter weighs it, so that no colour of noise scores high.
        weighed = np.fft.ifft(bins[self._reach : -self._reach] * np.sqrt(self._density))
        energy = np.cumsum(np.abs(weighed) ** 2)
        level = (energy[length:] - energy[:-length]) / length + 1e-5 * energy[-1] / _BINS + TINY
        return (outputs.real**2 + outputs.imag**2) / level
