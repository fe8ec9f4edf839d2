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
    """At one antenna, in the preamble's bandwidth. Other preambles count as noise, and
    about 15 dB is the most that it shows."""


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


def _step_hz(prach: Prach) -> float:
    """Between the frequency errors that are tried. Halfway, a peak loses 0.6 dB."""
    return 0.4 * prach.format.spacing_hz / prach.format.periods


def _correlate(
    window: Samples, cell: Cell, prach: Prach, offset_hz: float, spectra: Samples
) -> Reals:
    """Power at each lag of each root, shape (roots, lags), in units of its mean on noise."""
    still = window * rotation(-offset_hz / cell.sample_rate_hz * np.arange(window.shape[1]))
    periods = still.reshape(len(window), prach.format.periods, -1)
    received = fft.fft(periods, norm="ortho")[..., signal.bins(cell, prach)]
    level = np.sum(abs(received) ** 2, axis=(1, 2), keepdims=True) * len(window) + TINY
    added = received.sum(axis=1, keepdims=True) / np.sqrt(level)
    paths = fft.ifft(added * spectra, _LAGS, norm="forward", overwrite_x=True)
    return np.sum(paths.real**2 + paths.imag**2, axis=0)


def _leak(strong: _Peak, weak: _Peak, prach: Prach) -> float:
    """The most, in amplitude, that echoes, sidelobes and Doppler images put where `weak` is."""
    if strong.root != weak.root:
        return 0
    form, images = prach.format, np.arange(-20, 21)
    apart = (weak.lag - strong.lag) / _PER_SHIFT - images * signal.doppler_shift(strong.root)
    apart = abs((apart + LENGTH / 2) % LENGTH - LENGTH / 2) - _ECHOES_S * form.spacing_hz * LENGTH
    detuned = (
        abs(images) - (abs(strong.offset_hz - weak.offset_hz) + _step_hz(prach)) / form.spacing_hz
    )
    loss = np.maximum(np.pi * apart, 1) * np.maximum(np.pi * form.periods * detuned, 1)
    return np.sqrt(strong.power) / loss.min()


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
    return energy[best], float(offsets_hz[best])


def _measure(samples: Samples, cell: Cell, prach: Prach, peak: _Peak) -> Detection:
    """Of the delays a period apart that the prefix allows, the one where the whole burst fits."""
    form, rate, antennas = prach.format, cell.sample_rate_hz, len(samples)
    prefix, period = form.prefix_samples(cell), form.period_samples(cell)
    shift = signal.preambles(prach)[peak.preamble][1]
    lag = (peak.lag + round(shift * _PER_SHIFT) + _EARLY) % _LAGS - _EARLY
    start = round(lag * period / _LAGS)
    (burst,) = signal.transmit(peak.preamble, cell, prach)
    near = peak.offset_hz + np.linspace(-1, 1, 65) * _step_hz(prach)
    starts = range(start, max(prefix + round(_ECHOES_S * rate), start + 1), period)
    (_, frequency), whole = max((_fit(samples, burst, n, cell, near), n - start) for n in starts)

    window = samples[:, prefix : prefix + form.periods * period]
    own = signal.spectrum(peak.root, shift).conj()
    (profile,) = _correlate(window, cell, prach, frequency, own)
    # In a fading channel the strongest path may be a late echo.
    lags = np.arange(max(lag - ceil(_ECHOES_S * form.spacing_hz * _LAGS), -_EARLY - 1), lag + 2)
    power = profile.take(lags, mode="wrap")
    least = min(max(special.gammainccinv(antennas, 2e-4) / antennas, power.max() / 4), power.max())
    rising = np.append(power[1:] > power[:-1], False)
    first = vertex(profile, lags[np.argmax((power >= least) & ~rising)])
    around = profile.take(lag + np.arange(-12, 13), mode="wrap")
    energy = np.sum(around - 1) / _PER_SHIFT
    snr = max(energy, 1) / max(form.periods * LENGTH - energy, 1)
    delay_s = (first * period / _LAGS + whole) / rate
    return Detection(peak.preamble, float(delay_s), frequency, float(10 * np.log10(snr)))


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
    form = prach.format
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
    samples, (spectra, zones) = finite(samples), _search(prach)
    count = max(1, ceil(2 * max_offset_hz / _step_hz(prach) - 1e-9))
    offsets = (2 * np.arange(count) + 1 - count) * max_offset_hz / count
    threshold = _threshold(len(samples), count * zones.size / _PER_SHIFT, false_alarm)
    powers = [_correlate(samples[:, prefix:end], cell, prach, hz, spectra) for hz in offsets]
    best = np.max(powers, axis=0).ravel()
    peaks = []
    for preamble in np.flatnonzero(best[zones].max(axis=1) > threshold).tolist():
        place = zones[preamble, np.argmax(best[zones[preamble]])]
        offset_hz = offsets[np.argmax([power.flat[place] for power in powers])]
        root, _ = signal.preambles(prach)[preamble]
        peaks.append(_Peak(best[place], preamble, root, place % _LAGS, offset_hz))
    kept: list[_Peak] = []
    for peak in sorted(peaks, reverse=True):
        if peak.power**0.5 > threshold**0.5 + sum(_leak(strong, peak, prach) for strong in kept):
            kept.append(peak)
    return [_measure(samples, cell, prach, peak) for peak in kept]
