"""Finds the preambles in a random-access occasion, with their delays and frequency errors.

For each of a few frequency errors the periods are added, and correlated with every root. A peak
counts if noise alone would reach it, anywhere in the search, less often than the false-alarm ratio,
and if no stronger peak of the same root explains it.
"""

from dataclasses import dataclass
from functools import lru_cache
from math import ceil
from typing import NamedTuple

import numpy as np
from gnuradio.modemkit.arrays import Integers, Reals, Samples
from gnuradio.modemkit.errors import InputError
from scipy import fft, optimize, special

from ..cell import Cell
from . import prach as signal
from .estimation import TINY, finite, rotation, vertex
from .prach import LENGTH, Prach

_LAGS = 2048
_PER_SHIFT = _LAGS / LENGTH
_EARLY = 3
"""Lags by which a preamble may come early, and still count as its own."""
_ECHOES_S = 6e-6


@dataclass(frozen=True)
class Detection:
    preamble: int
    delay_s: float
    """Of the first strong path, from the start of the occasion."""
    frequency_hz: float
    snr_db: float
    """At one antenna, in the preamble's bandwidth. Other preambles count as noise."""


class _Peak(NamedTuple):
    power: float
    preamble: int
    root: int
    lag: int
    offset_hz: float


class _Search(NamedTuple):
    spectra: Samples
    """Of each root, conjugated."""
    zones: Integers
    """For each preamble, its lags in the correlations of all roots, end to end."""


@lru_cache(maxsize=8)
def _search(prach: Prach) -> _Search:
    preambles = signal.preambles(prach)
    roots = list(dict.fromkeys(root for root, _ in preambles))
    lags = np.arange(int((prach.n_cs or LENGTH) * _PER_SHIFT)) - _EARLY
    zones = [
        roots.index(root) * _LAGS + (lags - round(shift * _PER_SHIFT)) % _LAGS
        for root, shift in preambles
    ]
    return _Search(np.stack([signal.spectrum(root).conj() for root in roots]), np.array(zones))


@lru_cache(maxsize=64)
def _threshold(antennas: int, shifts: float, false_alarm: float) -> float:
    """The level, over the mean of noise, that a correlation crosses so rarely. Rice's formula."""

    def excess(level: float) -> float:
        crossings = shifts * np.sqrt(np.pi / 3) * level ** (antennas - 0.5)
        return np.log(crossings / false_alarm) - level - special.gammaln(antennas)

    return optimize.brentq(excess, antennas, 1000 + 10 * antennas) / antennas


def _correlate(window: Samples, cell: Cell, prach: Prach, offset_hz: float) -> Reals:
    """Power at each lag of each root, shape (roots, lags), in units of its mean."""
    still = window * rotation(-offset_hz / cell.sample_rate_hz * np.arange(window.shape[1]))
    period = still.reshape(len(window), prach.format.periods, -1).sum(axis=1)
    received = fft.fft(period, norm="ortho")[:, signal.bins(cell, prach)]
    received /= np.sqrt(np.sum(abs(received) ** 2, axis=1, keepdims=True) * len(window) + TINY)
    paths = fft.ifft(received[:, None] * _search(prach).spectra, _LAGS, norm="forward")
    return np.sum(paths.real**2 + paths.imag**2, axis=0)


def _leak(strong: _Peak, weak: _Peak, prach: Prach, step_hz: float) -> float:
    """The most, in amplitude, that echoes, sidelobes and Doppler images put where `weak` is."""
    if strong.root != weak.root:
        return 0
    form, images = prach.format, np.arange(-20, 21)
    apart = (weak.lag - strong.lag) / _PER_SHIFT - images * signal.doppler_shift(strong.root)
    apart = abs((apart + LENGTH / 2) % LENGTH - LENGTH / 2) - _ECHOES_S * form.spacing_hz * LENGTH
    detuned = abs(images) - (abs(strong.offset_hz - weak.offset_hz) + step_hz) / form.spacing_hz
    loss = np.maximum(np.pi * apart, 1) * np.maximum(np.pi * form.periods * detuned, 1)
    return np.sqrt(strong.power) / loss.min()


def _first_path(zone: Reals, peak: int, prach: Prach, floor: float) -> float:
    """In a fading channel the strongest path may be a late echo."""
    first = max(1, peak - ceil(_ECHOES_S * prach.format.spacing_hz * _LAGS))
    for lag in range(first, peak):
        if zone[lag] > max(floor, zone[peak] / 4, zone[lag - 1], zone[lag + 1]):
            return vertex(zone, lag)
    return vertex(zone, peak) if 0 < peak < len(zone) - 1 else peak


def _fit(
    samples: Samples, burst: Samples, start: int, cell: Cell, offsets_hz: Reals
) -> tuple[float, float]:
    """The energy that a whole burst from `start` on explains, and at which frequency error."""
    start, burst = max(start, 0), burst[max(-start, 0) :]
    block = cell.fft_size // 2
    count = min(len(burst), samples.shape[1] - start) // block
    product = samples[:, start : start + count * block] * burst[: count * block].conj()
    sums = product.reshape(len(samples), count, block).sum(axis=2)
    times = np.arange(count) * block / cell.sample_rate_hz
    energy = np.sum(abs(sums @ rotation(-np.outer(times, offsets_hz))) ** 2, axis=0) / count
    best = int(np.argmax(energy))
    return energy[best], offsets_hz[best]


def detect(
    samples: Samples,
    cell: Cell,
    prach: Prach,
    *,
    false_alarm: float = 7e-4,
    max_offset_hz: float | None = None,
) -> list[Detection]:
    """The preambles in (antennas, samples) that begin with the occasion, strongest first.

    `false_alarm` bounds the share of empty occasions that return anything. Frequency errors are
    searched up to `max_offset_hz`: by default 300 Hz or 0.4 subcarriers, whichever is less, and
    1400 Hz in a restricted set. Beyond half a subcarrier only a restricted set gives the right
    preamble and delay. A prefix longer than a period needs the samples of the guard too.
    """
    form, rate = prach.format, cell.sample_rate_hz
    prefix, period = form.prefix_samples(cell), form.period_samples(cell)
    end = prefix + form.periods * period
    if samples.ndim != 2 or not len(samples) or samples.shape[1] < end:
        raise InputError(
            f"PRACH format {form.name} needs the shape (antennas, {end} or more), "
            f"not {samples.shape}"
        )
    if max_offset_hz is None:
        max_offset_hz = 1400 if prach.restricted else min(300, 0.4 * form.spacing_hz)
    if not (0 < false_alarm < 1 and 0 <= max_offset_hz <= 1e4):
        raise InputError("the false-alarm ratio is between 0 and 1, and the offset 0 to 10 kHz")
    samples, zones = finite(samples), _search(prach).zones
    widest = 0.4 * form.spacing_hz / form.periods
    count = max(1, ceil(2 * max_offset_hz / widest - 1e-9))
    offsets = (2 * np.arange(count) + 1 - count) * max_offset_hz / count
    threshold = _threshold(len(samples), count * zones.size / _PER_SHIFT, false_alarm)
    powers = np.stack([_correlate(samples[:, prefix:end], cell, prach, hz) for hz in offsets])
    powers = powers.reshape(count, -1)

    peaks = []
    for preamble in np.flatnonzero(powers.max(axis=0)[zones].max(axis=1) > threshold):
        zone = powers[:, zones[preamble]]
        offset, lag = divmod(int(np.argmax(zone)), zone.shape[1])
        root, _ = signal.preambles(prach)[preamble]
        peak = _Peak(zone[offset, lag], int(preamble), root, zones[preamble, lag], offsets[offset])
        peaks.append((peak, zone[offset], lag))

    kept: list[_Peak] = []
    found = []
    floor = special.gammainccinv(len(samples), 2e-4) / len(samples)
    for peak, zone, lag in sorted(peaks, key=lambda item: -item[0].power):
        if np.sqrt(peak.power) <= np.sqrt(threshold) + sum(
            _leak(strong, peak, prach, widest) for strong in kept
        ):
            continue
        kept.append(peak)
        shift = signal.preambles(prach)[peak.preamble][1] * _PER_SHIFT
        late = shift - round(shift) - _EARLY + np.array([lag, _first_path(zone, lag, prach, floor)])
        strongest, first = late * period / _LAGS
        burst = signal.transmit(peak.preamble, cell, prach)[0]
        near = peak.offset_hz + np.linspace(-widest, widest, 65)
        fits = [
            _fit(samples, burst, round(strongest) + more, cell, near)
            for more in range(0, max(prefix + round(_ECHOES_S * rate - strongest), 1), period)
        ]
        whole = int(np.argmax([energy for energy, _ in fits]))
        snr = (peak.power - 1) / max(LENGTH - peak.power, 1e-2) / form.periods
        delay_s = float(first + whole * period) / rate
        found.append(Detection(peak.preamble, delay_s, float(fits[whole][1]), 10 * np.log10(snr)))
    return found
