"""Finds the preambles in a random-access occasion, with their delays and frequency errors.

For each of a few frequency errors the periods are added, and correlated with every root. A peak
counts if noise alone would reach it, anywhere in the search, less often than the false-alarm ratio,
and if no stronger peak of the same root explains it.
"""

from functools import lru_cache
from math import ceil
from typing import NamedTuple

import numpy as np
from gnuradio.modemkit.arrays import Integers, Mask, Samples
from gnuradio.modemkit.errors import InputError
from scipy import optimize, special

from ..cell import Cell
from . import prach as signal
from .estimation import finite
from .prach import LENGTH, Prach
from .prach_peaks import (
    EARLY,
    ECHOES_S,
    LAGS,
    PER_SHIFT,
    Detection,
    Peak,
    correlate,
    measure,
    step_hz,
)


class _Search(NamedTuple):
    spectra: Samples
    """Of each root, conjugated."""
    zones: Integers
    """For each preamble, its lags in the correlations of all roots, end to end."""


@lru_cache(maxsize=8)
def _search(prach: Prach) -> _Search:
    preambles = signal.preambles(prach)
    roots = list(dict.fromkeys(root for root, _ in preambles))
    lags = np.arange(int((prach.n_cs or LENGTH) * PER_SHIFT)) - EARLY
    zones = [
        roots.index(root) * LAGS + (lags - round(shift * PER_SHIFT)) % LAGS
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


def _heard(above: Mask, zones: Integers) -> list[int]:
    return np.flatnonzero(above[zones].any(axis=1)).tolist() if above.any() else []


def _leak(strong: Peak, weak: Peak, prach: Prach) -> float:
    """The most, in amplitude, that echoes, sidelobes and Doppler images put where `weak` is."""
    if strong.root != weak.root:
        return 0
    form, images = prach.format, np.arange(-20, 21)
    apart = (weak.lag - strong.lag) / PER_SHIFT - images * signal.doppler_shift(strong.root)
    apart = abs((apart + LENGTH / 2) % LENGTH - LENGTH / 2) - ECHOES_S * form.spacing_hz * LENGTH
    detuned = (
        abs(images) - (abs(strong.offset_hz - weak.offset_hz) + step_hz(prach)) / form.spacing_hz
    )
    loss = np.maximum(np.pi * apart, 1) * np.maximum(np.pi * form.periods * detuned, 1)
    return np.sqrt(strong.power) / loss.min()


def detect(
    samples: Samples,
    cell: Cell,
    prach: Prach,
    *,
    false_alarm: float = 5e-4,
    max_offset_hz: float | None = None,
) -> list[Detection]:
    """The preambles in (antennas, samples) that begin with the occasion, strongest first.

    `false_alarm` bounds the share of empty occasions that return anything. Frequency errors are
    searched up to `max_offset_hz`: by default 300 Hz or 0.4 subcarriers, whichever is less, and
    1400 Hz in a restricted set. Half a subcarrier or more needs a restricted set, or N_CS = 0
    and a wider search. That, and a prefix longer than a period, need the guard's samples too.
    The wider search works best with roots whose d_u is large, such as those from index 440 on.
    """
    form = prach.format
    end = form.prefix_samples(cell) + form.periods * form.period_samples(cell)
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
    count = max(1, ceil(2 * max_offset_hz / step_hz(prach) - 1e-9))
    offsets = (2 * np.arange(count) + 1 - count) * max_offset_hz / count
    threshold = _threshold(len(samples), count * zones.size / PER_SHIFT, false_alarm)
    powers = [correlate(samples, cell, prach, hz, spectra).ravel() for hz in offsets]
    heard = {n for power in powers for n in _heard(power > threshold, zones)}
    rivals = count if max_offset_hz > form.spacing_hz / 2 and not prach.n_cs else 1
    found = []
    for preamble in heard:
        places = [zones[preamble, np.argmax(power[zones[preamble]])] for power in powers]
        root, _ = signal.preambles(prach)[preamble]
        peaks = sorted(
            (
                Peak(powers[n][at], preamble, root, at % LAGS, offsets[n])
                for n, at in enumerate(places)
            ),
            reverse=True,
        )
        found.append([peak for peak in peaks[:rivals] if peak.power > peaks[0].power / 2])
    kept: list[list[Peak]] = []
    for peaks in sorted(found, reverse=True):
        leak = sum(_leak(strong[0], peaks[0], prach) for strong in kept)
        if peaks[0].power ** 0.5 > threshold**0.5 + leak:
            kept.append(peaks)
    return [measure(samples, cell, prach, peaks) for peaks in kept]
