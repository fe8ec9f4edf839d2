"""Follows one transmission in time and frequency, and combines its branches into soft bits."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..intake import TINY, Intake, Samples
from ..waveform import SAMPLE_RATE_HZ
from .carrier import Carrier
from .grid import Floats, Grid
from .guard import MARGIN, PRESENT, Guard
from .timing import Timing

Tuner = Callable[[Samples], Floats]
"""Each branch's offset in Hz as a pilot tone shows it, or NaN."""

_BURST = 3.0  # a symbol this much above the median power counts for less
_CLEAN_SHARE = 0.8  # of the tones' power that is signal


@dataclass(frozen=True, eq=False)
class Block:
    """soft: shape (symbols, 2 * tones), positive for 0. end: the number of its last sample."""

    soft: Floats
    present: bool
    snr_db: float
    end: int


class Tracker:
    """The branches share a timing. Each has its own offset: those of two sidebands are opposite.

    `position` is where the window of the last symbol began, the reference for the next.
    """

    def __init__(
        self, grid: Grid, guard: Guard, tuner: Tuner | None, position: int, offsets_hz: Floats
    ) -> None:
        self._grid, self._guard, self._tuner = grid, guard, tuner
        self.position = position
        self._carriers = [Carrier(grid, offset_hz) for offset_hz in offsets_hz]
        self._median = np.zeros((len(offsets_hz), 1))
        self._timing = Timing(grid, guard)
        self.offset_hz = float(offsets_hz[0])

    def step(self, intake: Intake, count: int) -> Block:
        """The next `count` symbols."""
        size, centre = self._grid.symbol_samples, self._grid.symbol_samples // 2
        half_s = count * size / SAMPLE_RATE_HZ / 2
        for carrier in self._carriers:
            carrier.advance(half_s)
        samples = intake.take(self.position - centre - MARGIN, (count + 2) * size + 2 * MARGIN)
        tuned, before_hz = self._tuned(samples), self._offsets_hz()
        gains = self._burst_gains(_rows(tuned, MARGIN + centre, count + 1, size))
        correlation, power = self._guard.profiles(tuned, gains**2)
        looks = self._guard.looks * (count + 1)

        shift = self._timing.shift(correlation, power, looks)
        weights = self._guard.wide[centre + shift]
        coherence = correlation @ weights / (power @ weights)
        alike = np.abs(coherence)

        symbols = _rows(tuned, MARGIN + centre + shift, count + 1, size) * gains[:, :, None]
        tones = self._grid.tones(symbols)
        differences = self._grid.differences(tones)
        self._retune(samples, differences, coherence, looks)
        snrs = self._tone_snrs(tones, alike)
        noises = np.mean(np.abs(tones) ** 2, axis=(1, 2)) / (1 + snrs) + TINY
        turns = (self._offsets_hz() - before_hz) * size / SAMPLE_RATE_HZ
        # The weight of a difference in the log-likelihood ratio, for Rayleigh fading.
        trust = snrs / (1 + 2 * snrs) / noises * np.exp(-2j * np.pi * turns)
        soft = (trust[:, None, None] * differences).sum(axis=0).view(np.float64)

        self.position += count * size + shift + self._timing.creep(count)
        self.offset_hz = float(self._offsets_hz()[alike.argmax()])
        for carrier in self._carriers:
            carrier.advance(half_s)
        present = bool(alike.max() ** 2 * looks > PRESENT)
        snr_db = float(10 * np.log10(max(snrs.sum() / self._grid.tone_gain, 1e-3)))
        return Block(soft, present, snr_db, self.position + size)

    def _tone_snrs(self, tones: Samples, alike: Floats) -> Floats:
        """Of each branch. Echoes spoil the guard but not the tones, whose power from one symbol to
        the next varies by noise alone; that measure in turn is too coarse where noise is high."""
        power = np.square(np.abs(tones))
        power /= power.mean(axis=(1, 2), keepdims=True) + TINY
        unsteady = np.mean(np.diff(power, axis=1) ** 2, axis=(1, 2)) / 2
        share = np.sqrt(np.clip(1 - unsteady, 0, 1 - 1e-4)) * power.any(axis=(1, 2))
        in_band = alike / np.maximum(1 - alike, 1e-4)
        by_guard = in_band * self._guard.bandwidth_hz / 3000 * self._grid.tone_gain
        return np.where(share > _CLEAN_SHARE, share / (1 - share), by_guard)

    def _offsets_hz(self) -> Floats:
        return np.array([carrier.state[0] for carrier in self._carriers])

    def _tuned(self, samples: Samples) -> Samples:
        time_s = (np.arange(samples.shape[1]) - samples.shape[1] / 2) / SAMPLE_RATE_HZ
        states = np.array([carrier.state for carrier in self._carriers])
        return samples * np.exp(-2j * np.pi * (states @ [time_s, time_s**2 / 2]))

    def _burst_gains(self, symbols: Samples) -> Floats:
        """A crash of static would otherwise give the surest soft bits of all."""
        power = np.mean(np.abs(symbols) ** 2, axis=2)
        median = np.median(power, axis=1, keepdims=True)
        limit, self._median = _BURST * np.maximum(median, self._median) + TINY, median
        return limit / np.maximum(power, limit)

    def _retune(
        self, samples: Samples, differences: Samples, coherence: Samples, looks: float
    ) -> None:
        tones_hz = self._tuner(samples) if self._tuner else None
        for branch, carrier in enumerate(self._carriers):
            if tones_hz is None:
                carrier.follow_data(differences[branch], coherence[branch], looks)
            else:
                carrier.follow_guard(coherence[branch], looks)
                carrier.follow_tone(tones_hz[branch])


def _rows(samples: Samples, first: int, count: int, size: int) -> Samples:
    return samples[:, first : first + count * size].reshape(len(samples), count, size)
