"""The correlation with a preamble, and the delay and frequency error that a peak stands for.

A peak repeats with every period of delay, and moves along the lags with every subcarrier of
frequency error. Where the burst begins and ends tells such rivals apart.
"""

from dataclasses import dataclass
from math import ceil
from typing import NamedTuple

import numpy as np
from gnuradio.modemkit.arrays import Reals, Samples
from scipy import fft, special

from ..cell import Cell
from ..native import kernels
from ..phases import rotations
from . import prach as signal
from .paths import TINY, vertex
from .prach import LENGTH, Format, Prach

LAGS = 2048
PER_SHIFT = LAGS / LENGTH
EARLY = 3
"""Lags by which a preamble may come early, and still count as its own."""
ECHOES_S = 6e-6


@dataclass(frozen=True)
class Detection:
    preamble: int
    delay_s: float
    """Of the first strong path, from the start of the occasion."""
    frequency_hz: float
    snr_db: float
    """At one antenna, in the preamble's bandwidth. Other preambles count as noise, and
    about 15 dB is the most that it shows."""


class Peak(NamedTuple):
    power: float
    preamble: int
    root: int
    lag: int
    offset_hz: float


def step_hz(prach: Prach) -> float:
    """Between the frequency errors that are tried. Halfway, a peak loses 0.6 dB."""
    return 0.4 * prach.format.spacing_hz / prach.format.periods


def correlate(
    samples: Samples, cell: Cell, prach: Prach, offset_hz: float, spectra: Samples
) -> Reals:
    """Power at each lag of each root, shape (roots, lags), in units of its mean on noise."""
    form = prach.format
    window = samples[:, form.prefix_samples(cell) :][:, : form.periods * form.period_samples(cell)]
    still = window * rotations(-offset_hz / cell.sample_rate_hz * np.arange(window.shape[1]))
    periods = still.reshape(len(window), form.periods, -1)
    received = fft.fft(periods, norm="ortho")[..., signal.bins(cell, prach)]
    level = np.sum(abs(received) ** 2, axis=(1, 2))[:, None] * len(window) + TINY
    return kernels.correlate_roots(received.sum(axis=1) / np.sqrt(level), spectra, LAGS)


def _fit(
    samples: Samples, burst: Samples, start: int, cell: Cell, form: Format, offsets_hz: Reals
) -> tuple[float, float]:
    """How well a whole burst from `start` on fits, and at which frequency error.

    The fit is over that of the periods alone, in which all rivals are the same.
    """
    prefix, block = form.prefix_samples(cell), cell.fft_size // 2
    window = slice(prefix, len(burst))
    first, last = max(start, 0), min(start + len(burst), samples.shape[1])
    times = np.arange(max(last, len(burst)))
    endless = burst[prefix:].take(times - start - prefix, mode="wrap")
    product = samples[:, : len(times)] * endless.conj()
    blocks = np.arange(0, last - first, block)
    sums = np.add.reduceat(product[:, first:last], blocks, axis=1)
    turned = sums @ rotations(-np.outer(blocks / cell.sample_rate_hz, offsets_hz))
    frequency = float(offsets_hz[np.argmax(np.sum(abs(turned) ** 2, axis=0))])
    product *= rotations(-frequency / cell.sample_rate_hz * times)
    whole, periods = (
        np.sum(abs(product[:, n].sum(axis=1)) ** 2) for n in (slice(first, last), window)
    )
    return whole / (periods * (last - first) + TINY), frequency


def _first_path(profile: Reals, lag: int, prach: Prach, antennas: int) -> float:
    """In a fading channel the strongest path, at `lag`, may be a late echo."""
    reach = ceil(ECHOES_S * prach.format.spacing_hz * LAGS)
    lags = np.arange(max(lag - reach, -EARLY - 1), lag + 2)
    power = profile[lags % LAGS]
    above_noise = special.gammainccinv(antennas, 2e-4) / antennas
    sidelobes = power.max() ** 0.5 * PER_SHIFT / (np.pi * np.maximum(lag - lags, 1))
    least = (above_noise**0.5 + sidelobes / 2) ** 2
    strong = power >= np.clip(least, power.max() / 4, power.max())
    rising = np.append(power[1:] > power[:-1], False)
    return vertex(profile, lags[np.argmax(strong & ~rising)])


def measure(samples: Samples, cell: Cell, prach: Prach, peaks: list[Peak]) -> Detection:
    """`peaks` are one preamble's, at frequency errors that look alike."""
    form, rate = prach.format, cell.sample_rate_hz
    prefix, period = form.prefix_samples(cell), form.period_samples(cell)
    preamble = peaks[0].preamble
    root, shift = signal.preambles(prach)[preamble]
    (burst,) = signal.transmit(preamble, cell, prach)
    fits = []
    for peak in peaks:
        lag = (peak.lag + round(shift * PER_SHIFT) + EARLY) % LAGS - EARLY
        first = round(lag * period / LAGS)
        near = peak.offset_hz + np.linspace(-1, 1, 65) * step_hz(prach)
        starts = range(first, max(prefix + round(ECHOES_S * rate), first + 1), period)
        fits += [
            (*_fit(samples, burst, start, cell, form, near), lag, start - first) for start in starts
        ]
    _, frequency, lag, whole = max(fits)

    (profile,) = correlate(
        samples, cell, prach, frequency, signal.spectrum(root, shift).conj()[None]
    )
    delay = _first_path(profile, lag, prach, len(samples)) * period / LAGS + whole
    energy = np.sum(profile[(lag + np.arange(-12, 13)) % LAGS] - 1) / PER_SHIFT
    snr = max(energy, 1) / max(form.periods * LENGTH - energy, 1)
    return Detection(preamble, float(delay / rate), frequency, float(10 * np.log10(snr)))
