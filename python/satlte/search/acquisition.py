"""The cell search: from some milliseconds of samples to the cells whose MIB they hold."""

import math
from collections.abc import Collection, Sequence
from dataclasses import replace
from functools import reduce

import numpy as np
from gnuradio.modemkit.arrays import Samples

from ..cell import SLOT_S, SUBFRAME_S, Cell
from ..downlink.pbch import PbchReader
from .broadcast import Lock, levelled, without_others
from .candidates import cancel_sync, candidates
from .timing import (
    MOST_CLOCK_ERROR,
    MOST_OFFSET_HZ,
    NARROW_HZ,
    NARROW_RATE_HZ,
    Sampler,
    Timing,
    interpolator,
)
from .tracking import HEARD_SIGMAS, RADIANS_A_SECOND, Products, pilot_pairs

_PASSBAND_HZ = NARROW_HZ / 2 + MOST_OFFSET_HZ
_MOST_FAILURES = 4
"""Candidates whose MIB is not found, before the rest are ignored."""

_TONE_BINS, _TONE_RATIO = 512, 4.0


def find_cells(
    samples: Samples, sample_rate_hz: float, most: int = 504, cell_ids: Collection[int] = range(504)
) -> list[Lock]:
    """(antennas, samples), all finite. The strongest cell comes first; times count from 0.

    Each cell found is taken out before the next is looked for, wanted in `cell_ids` or not.
    """
    rest, locks = _narrowed(samples, sample_rate_hz), list[Lock]()
    while rest.any() and sum(lock.cell.cell_id in cell_ids for lock in locks) < most:
        known = {lock.cell.cell_id for lock in locks}
        new = [each for each in candidates(rest) if each.cell.cell_id not in known]
        tries = (_acquire(rest, each.cell, each.timing, locks) for each in new[:_MOST_FAILURES])
        if not (lock := next(filter(None, tries), None)):
            break
        locks.append(lock)
        cancel_sync(rest, lock.cell, lock.timing)
    return locks


def _narrowed(samples: Samples, rate_hz: float) -> Samples:
    """At 1.92 MS/s and a power near 1, with only the middle of the band, and its tones cut down."""
    count = int(samples.shape[1] * NARROW_RATE_HZ / rate_hz)
    if rate_hz != NARROW_RATE_HZ:
        between = interpolator(rate_hz, NARROW_RATE_HZ, _PASSBAND_HZ)
        samples = np.array([between(row, 0, rate_hz / NARROW_RATE_HZ, count) for row in samples])
    group = 20 * (count // _TONE_BINS // 20 + 1)  # for a quick FFT
    spectra = np.fft.fft(samples, group * _TONE_BINS).reshape(len(samples), _TONE_BINS, group)
    power = (spectra.real**2 + spectra.imag**2).mean(axis=(0, 2))
    inside = abs(np.fft.fftfreq(_TONE_BINS, 1 / NARROW_RATE_HZ)) < _PASSBAND_HZ
    if not (usual := np.median(power[inside])):
        return np.zeros((len(samples), 0), np.complex64)
    gains = inside * np.where(power > _TONE_RATIO * usual, usual / (power + 1e-9 * usual), 1)
    spectra *= (gains * math.sqrt(max(count, 1) / usual))[:, None]
    return np.fft.ifft(spectra.reshape(len(samples), -1))[:, :count].astype(np.complex64)


def _subframes(timing: Timing, length: int) -> list[Timing]:
    """Those that are in the samples, the first and the last perhaps in part."""
    first = timing.first_from(-0.7 * SUBFRAME_S)  # the rest holds half of a PBCH
    count = math.ceil((length / NARROW_RATE_HZ - first.start_s) / SUBFRAME_S - 0.5)
    return [first.moved(n) for n in range(count)]


def _acquire(samples: Samples, cell: Cell, rough: Timing, others: Sequence[Lock]) -> Lock | None:
    sampler = Sampler(cell, NARROW_RATE_HZ, rough.offset_hz)
    times = _subframes(rough, samples.shape[1])
    grids = [sampler.grid(samples, 0, at) for at in times]
    fits = []
    for ports in (1, 2) if times else ():
        pairs = pilot_pairs(replace(cell, ports=ports))
        sums = (pairs[at.tti % 10].products(grid) for at, grid in zip(times, grids, strict=True))
        fits.append(_refined(cell, times, [Products(*each) for each in sums]))
    sigmas, timing = max(fits, key=lambda fit: fit[0], default=(0, rough))
    if sigmas < HEARD_SIGMAS:
        return None
    reader = PbchReader(cell.cell_id, cell.extended_prefix)
    for at in _subframes(timing, samples.shape[1]):
        if at.tti % 10 == 0:
            grid = without_others(sampler.grid(samples, 0, at), cell, at, others)
            if mib := reader.read(levelled(grid, cell)):
                at.tti = 10 * mib.sfn
                return Lock(mib.cell, at, mib.spare)
    return None


def _refined(cell: Cell, times: list[Timing], measured: list[Products]) -> tuple[float, Timing]:
    """How clearly the pilots are there, and the timing that fits them."""
    total, middle = reduce(Products.plus, measured), times[len(times) // 2]
    apart_s = SLOT_S * (3 / 6 if cell.extended_prefix else 4 / 7)
    coarse_hz = np.angle(total.up + total.down) / (2 * np.pi * apart_s)
    fine_hz = np.angle(total.along) / (2 * np.pi * SLOT_S)
    error_hz = float(fine_hz + round((coarse_hz - fine_hz) * SLOT_S) / SLOT_S)
    back = np.exp(-2j * np.pi * error_hz * apart_s)
    across = np.array([each.up * back + np.conj(each.down * back) for each in measured]) / 2

    # The likeliest clock error, where small ones are likelier from the start.
    errors = np.linspace(-1, 1, 441) * MOST_CLOCK_ERROR
    passed_s = (np.arange(len(times)) - len(times) // 2) * SUBFRAME_S
    drifts_s = np.outer(errors - middle.clock_error, passed_s)
    sums = np.exp(1j * RADIANS_A_SECOND * drifts_s) @ across
    coherence = min(abs(sums).max() / total.terms, 0.999)
    likelihoods = 4 * coherence / (1 - coherence**2) * abs(sums)
    best = np.argmax(likelihoods - 2 * (errors / MOST_CLOCK_ERROR) ** 2)
    aligned = Products(abs(sums[best]), abs(sums[best]), abs(total.along), total.terms)
    start_s = middle.start_s - float(np.angle(sums[best])) / RADIANS_A_SECOND
    timing = Timing(start_s, middle.tti, middle.offset_hz + error_hz, float(errors[best]))
    return aligned.sigmas, timing
