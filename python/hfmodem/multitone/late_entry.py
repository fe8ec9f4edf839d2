"""Finds a transmission whose preamble was missed, by its guard times."""

import numpy as np

from ..intake import Intake
from ..waveform import SAMPLE_RATE_HZ
from .grid import Floats, Grid
from .guard import MARGIN, Guard
from .tracker import Tuner

_SCORE = 14.0
_SAME_OFFSET = 0.08  # of the tones' spacing


class LateEntry:
    """Two blocks running must show the same timing and the same offset."""

    def __init__(self, grid: Grid, guard: Guard, tuner: Tuner | None) -> None:
        self._grid, self._guard, self._tuner = grid, guard, tuner
        self._seen: tuple[int, int, float] | None = None

    def look(self, intake: Intake, start: int, count: int) -> tuple[int, Floats] | None:
        """At `count` symbols. Gives a window's position in the block before, and the offsets."""
        size = self._grid.symbol_samples
        seen, self._seen = self._seen, None
        samples = intake.take(start - MARGIN, count * size + 2 * MARGIN)
        offsets_hz = self._tuner(samples) if self._tuner else np.zeros(len(samples))
        time_s = np.arange(samples.shape[1]) / SAMPLE_RATE_HZ
        tuned = samples * np.exp(-2j * np.pi * np.outer(np.nan_to_num(offsets_hz), time_s))
        correlation, power = self._guard.profiles(tuned, np.ones((len(samples), count)))
        smooth = correlation @ self._guard.wide
        # A steady tone is alike at every timing.
        contrast = (smooth - smooth.mean(axis=1, keepdims=True)) / power.mean(axis=1, keepdims=True)
        along = contrast if self._tuner else contrast * np.exp(-1j * np.angle(smooth))
        scores = np.maximum(along.real, 0) ** 2 * self._guard.looks * count
        scores[np.isnan(offsets_hz)] = 0
        branch, timing = np.unravel_index(scores.argmax(), scores.shape)
        if scores[branch, timing] < _SCORE:
            return None
        offsets_hz = offsets_hz + self._guard.offset_hz(smooth[:, timing])
        offsets_hz[scores[:, timing] < _SCORE] = offsets_hz[branch]
        self._seen = start + count * size, start + int(timing), float(offsets_hz[branch])
        if not seen or seen[0] != start:
            return None
        moved = (start + timing - seen[1] + size // 2) % size - size // 2
        retuned = np.abs(offsets_hz - seen[2]).min() / self._grid.spacing_hz
        if abs(moved) > self._grid.guard_samples / 2 or retuned > _SAME_OFFSET:
            return None
        return seen[1], offsets_hz
