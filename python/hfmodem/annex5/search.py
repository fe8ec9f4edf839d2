"""Finds Annex 5's frames, at their lead-in or later, by their synchronising sequences."""

from collections import deque
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..intake import TINY, Intake, Samples
from .estimator import SPAN_SYMBOLS, TAPS, Floats
from .frame import BAUD, FRAME_SAMPLES, FRAME_SYMBOLS, SYNC_SYMBOLS, SYNCS
from .pulse import SYMBOL_SAMPLES, baseband

FRAMES = 6
"""Over how many the evidence is summed."""
FRAME_HZ = BAUD / FRAME_SYMBOLS
"""From one sequence to the next, offsets this far apart look the same."""

_SCORE = 40.0  # noise has 1 for a frame and a sequence
_LAGS = 2 * FRAME_SYMBOLS
_COARSE_HZ = np.arange(-80.0, 81.0, 20.0)
_FINE_HZ = np.arange(-20.0, 20.5, 1.0)


@dataclass(frozen=True, eq=False)
class Found:
    """position: of the first frame's first sample, as the estimator counts them."""

    position: float
    offset_hz: float
    profile: Floats


def _turns(offsets_hz: Floats) -> Samples:
    return np.exp(-2j * np.pi * np.outer(np.arange(SYNC_SYMBOLS), offsets_hz) / BAUD)


class Search:
    def __init__(self, rates: tuple[int, ...]) -> None:
        self._syncs = np.array([SYNCS[rate].conj() for rate in rates])
        self._bank = np.hstack([sync[:, None] * _turns(_COARSE_HZ) for sync in self._syncs])
        self._seen: deque[tuple[Samples, Floats]] = deque(maxlen=FRAMES)
        self.position = 0

    def restart(self, position: int) -> None:
        self._seen.clear()
        self.position = position

    def look(self, intake: Intake) -> Found | None:
        """At the next frame's length of samples, with those before it."""
        samples = baseband(intake, self.position, 0.0, _LAGS + 2 * SYNC_SYMBOLS - 2)
        self.position += FRAME_SAMPLES
        windows = sliding_window_view(samples, 2 * SYNC_SYMBOLS - 1)[:, ::2]
        power = np.mean(np.abs(windows) ** 2, axis=1, keepdims=True)
        windows = windows / np.sqrt((power + 1e-3 * power.max() + TINY) * SYNC_SYMBOLS)
        scores = np.abs(windows @ self._bank).reshape(_LAGS, len(self._syncs), -1) ** 2
        self._seen.append((windows, scores.max(axis=1)))
        total = np.sum([scores for _, scores in self._seen], axis=0)
        lag, coarse = map(int, np.unravel_index(total.argmax(), total.shape))
        return self._refine(lag, coarse) if total[lag, coarse] > _SCORE else None

    def _refine(self, lag: int, coarse: int) -> Found:
        each = np.array([scores[lag, coarse] for _, scores in self._seen])
        first = int(np.argmax(each > each.max() / 4))
        seen = list(self._seen)[first:]
        offsets_hz = _COARSE_HZ[coarse] + _FINE_HZ
        sums = (np.array([windows[lag] for windows, _ in seen])[:, None] * self._syncs) @ _turns(
            offsets_hz
        )
        sums = sums[np.arange(len(seen)), np.abs(sums).max(axis=2).argmax(axis=1)]
        fine = int(np.sum(np.abs(sums) ** 2, axis=0).argmax())
        turns = np.angle(np.vdot(sums[:-1, fine], sums[1:, fine])) / (2 * np.pi)
        offset_hz = (turns + np.rint(offsets_hz[fine] / FRAME_HZ - turns)) * FRAME_HZ
        around = (lag - SPAN_SYMBOLS + np.arange(TAPS)) % _LAGS
        profile = np.mean([scores[around, coarse] for _, scores in seen], axis=0) ** 2
        position = self.position - len(seen) * FRAME_SAMPLES
        position_in_frame = (lag - SPAN_SYMBOLS) * SYMBOL_SAMPLES / 2
        return Found(position + position_in_frame, float(offset_hz), profile / profile.sum())
