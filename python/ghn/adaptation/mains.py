"""How the line's SNR goes with the mains, and the BMAT regions that follow. G.9963 7.1.4.4.3.2."""

from collections import deque
from collections.abc import Sequence
from itertools import groupby
from typing import Any

import numpy as np
from gnuradio.modemkit.arrays import Integers, Mask, Reals

from ..bandplan import BandPlan
from ..receiver.reception import Estimate
from .advice import Phases
from .thresholds import AMPLE_SNR

Region = tuple[Phases, ...]

_REPEATS = 4
"""Half-waves in a MAC cycle. Levels and breaks are taken to be alike in all."""

_STEPS = 64
"""Of a half-wave: the finest that Table 8-6 can name."""

MAINS_STEPS = 2 * _STEPS

GAP = -1
"""In place of a state of the wiring: it switches within this step, or too near it."""

_BINS = 16
_FEWEST_FRAMES, _MOST_FRAMES = 48, 192
_TONES = 192
_SWINGS_DB = (2.0, 16.0)
"""From which on there are two regions, and three."""

_FEWEST_BREAKS, _MOST_BREAKS, _MOST_EDGES = 3, 16, 4
_BLOCKS_A_SIDE = 12


class Gauge:
    """One number for the state of the line, which frames of one stream and of two give alike."""

    def __init__(self, band: BandPlan) -> None:
        sent = np.flatnonzero(band.amplitudes())
        self._tones = sent[:: max(1, len(sent) // _TONES)]
        self._power = band.amplitudes()[self._tones] ** 2

    def level_db(self, estimate: Estimate) -> float:
        """The mean SNR in dB of one stream through TPM #1, where it is of any use."""
        channel, noise = estimate.channel[self._tones], estimate.noise[self._tones]
        signal = abs(channel.sum(axis=2, dtype=complex)) ** 2 / channel.shape[2]
        snr = self._power * (signal / (noise.diagonal(0, 1, 2).real + 1e-30)).sum(axis=1)
        return float(10 * np.log10(1 + np.minimum(snr, AMPLE_SNR)).mean())


class Profile:
    """What the latest frames met, by their place in the half-wave.

    states: of the wiring in each step of a mains cycle, where the master has told them.
    """

    def __init__(self, states: Integers | None = None) -> None:
        self.states = states
        self._frames: deque[tuple[int, float]] = deque(maxlen=_MOST_FRAMES)
        self._breaks: deque[float] = deque(maxlen=_MOST_BREAKS)
        self.edges: list[float] = []
        """In steps: where the wiring switches, which spoils the rest of any frame under way."""

    def add(self, phase: float, level_db: float) -> None:
        self._frames.append((int(phase * _REPEATS * _BINS) % _BINS, level_db))

    def add_break(self, phase: float) -> None:
        """A frame was good up to here and bad from here on. Several in one place are an edge."""
        step = phase * _REPEATS * _STEPS % _STEPS
        if self.states is not None:
            near = int(phase * _REPEATS * _STEPS) + np.arange(-1, 2)
            if GAP in self.states[near % MAINS_STEPS]:
                return
        self._breaks.append(step)
        offsets = _around(np.array(self._breaks) - step)
        near = offsets[abs(offsets) < 0.5]
        is_new = all(abs(_around(edge - step)) > 4 for edge in self.edges)
        is_usual = len(near) >= max(_FEWEST_BREAKS, len(offsets) / 4)
        if is_usual and is_new and len(self.edges) < _MOST_EDGES:
            self.edges = sorted([*self.edges, (step + near.mean()) % _STEPS])
            others = (other for other in self._breaks if abs(_around(other - step)) >= 0.5)
            self._breaks = deque(others, _MOST_BREAKS)

    def swing_db(self) -> float:
        return float(np.ptp(self._levels_db()))

    def regions(self) -> list[Region]:
        """The stretches between edges, or else bins of like level. No window holds an edge."""
        if len(self.edges) > 1:
            grades = np.searchsorted(self.edges, np.arange(_STEPS)) % len(self.edges)
        elif self.states is None:
            grades = np.repeat(_grades(self._levels_db()), _STEPS // _BINS)
        else:
            grades = np.zeros(_STEPS, int)
        grades[gaps_around(self.edges, _STEPS)] = GAP
        grades = np.tile(grades, 2)
        if (states := self.states) is not None:
            grades = np.where((states == GAP) | (grades == GAP), GAP, states * _MOST_EDGES + grades)

        windows: dict[int, list[Phases]] = {}
        start, total = 0, _REPEATS * _STEPS
        for grade, run in groupby(np.tile(grades, _REPEATS // 2)):
            stop = start + len(list(run))
            windows.setdefault(grade, []).append((start / total, stop / total))
            start = stop
        return [tuple(windows[grade]) for grade in sorted(windows) if grade != GAP]

    def _levels_db(self) -> Reals:
        """Of each bin; all the same unless the phase is known to explain them."""
        if len(self._frames) < _FEWEST_FRAMES:
            return np.zeros(_BINS)
        bins, levels = np.array(self._frames).T
        groups = {b: levels[bins == b] for b in range(_BINS) if (bins == b).sum() >= 2}
        middles = np.array([np.median(group) for group in groups.values()])
        scatter = np.concatenate([abs(group - np.median(group)) for group in groups.values()])
        if np.ptp(middles) < 5 * np.quantile(scatter, 0.9):
            return np.zeros(_BINS)
        return np.interp(np.arange(_BINS), list(groups), middles, period=_BINS)


def gaps_around(edges: Sequence[float] | Reals, steps: int) -> Mask:
    """The steps of a period that lie too near an edge to carry a frame."""
    offsets = np.subtract.outer(np.arange(steps) + 0.5, np.asarray(edges, float))
    return np.asarray((abs((offsets + steps / 2) % steps - steps / 2) < 0.85).any(axis=1))


def contains(region: Region, phase: float) -> bool:
    slack = 0.25 / (_REPEATS * _STEPS)  # the two ends' clocks differ a little
    return any((phase - start + slack) % 1 < stop - start + slack for start, stop in region)


def broken_share(good: Mask) -> float:
    """The share of a frame's blocks after a point where they turn from good to bad, else 0."""
    first = int(np.argmin(good))
    sharp = first >= _BLOCKS_A_SIDE and (~good[first : first + _BLOCKS_A_SIDE]).sum() >= 3
    return 1 - first / len(good) if sharp else 0.0


def _around(steps: Any) -> Any:
    """The shorter way round the half-wave."""
    return (steps + _STEPS / 2) % _STEPS - _STEPS / 2


def _grades(levels_db: Reals) -> Integers:
    """Of each bin, 0 for the best."""
    swing_db = np.ptp(levels_db)
    if (count := 1 + sum(swing_db >= least for least in _SWINGS_DB)) == 1:
        return np.zeros(_BINS, int)
    grades = np.minimum((levels_db.max() - levels_db) / swing_db * count, count - 1).astype(int)
    # A single bin has little room for a frame, so it joins a worse neighbour if it has one.
    before, after = np.roll(grades, 1), np.roll(grades, -1)
    alone = (grades != before) & (grades != after)
    return np.where(alone, np.maximum(grades, np.maximum(before, after)), grades)
