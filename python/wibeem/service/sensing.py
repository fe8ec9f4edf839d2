"""Energy detection and clear channel assessment, on the samples of one measurement."""

import math

import numpy as np
from gnuradio.modemkit.arrays import Complexes

from .. import assumed
from ..front_end import front_end
from ..modes import Band

SYMBOLS = 8
"""The length of a measurement. 6.7.8 and 6.7.10."""

_CARRIER_STEPS = np.arange(-8, 9) / 2  # in turns a block: up to 250 kHz, or 100 ppm
_DEVIATIONS = 8  # above what noise gives


def power_dbfs(band: Band, sample_rate: float, samples: Complexes) -> float:
    """Within the channel's width."""
    window = np.hanning(len(samples) + 2)[1:-1] ** 0.5  # keeps other channels from leaking in
    finite = np.where(np.isfinite(samples), samples, 0)
    spectrum = np.abs(np.fft.fft(finite * window)) ** 2 / (len(samples) * (window @ window))
    within = np.abs(np.fft.fftfreq(len(samples), 1 / sample_rate)) <= band.width_hz / 2
    return 10 * math.log10(spectrum[within].sum() + 1e-30)


def energy_level(power_dbm: float) -> int:
    """6.7.8."""
    return min(max(round((power_dbm - assumed.ED_FLOOR_DBM) / assumed.ED_STEP_DB), 0), 255)


def has_carrier(band: Band, sample_rate: float, samples: Complexes) -> bool:
    """Whether block after block matches some code, at one timing and carrier.

    It needs no preamble, so it also senses a frame that began before the receiver was on.
    """
    period = 2 * band.chips
    blocks = round(len(samples) / sample_rate / band.block_s) - 1
    with np.errstate(all="ignore"):
        padding = np.full(round(5 * band.block_s * sample_rate), samples.mean(), np.complex64)
    filtered = front_end(band, sample_rate).push(np.concatenate([samples, padding]))
    # Axes: timing, block, chip.
    places = np.arange(period)[:, None, None] + period * np.arange(blocks)[:, None]
    chips = filtered[places + 2 * np.arange(band.chips)]
    chips /= np.maximum(np.linalg.norm(chips, axis=2, keepdims=True), 1e-18)
    codes = band.codes()[:1] if band.binary else band.codes()
    turns = np.exp(2j * np.pi * np.outer(_CARRIER_STEPS, np.arange(band.chips)) / band.chips)
    templates = (codes[:, None] * turns).conj().astype(np.complex64).reshape(-1, band.chips)
    matches = np.abs(chips.reshape(-1, band.chips) @ templates.T) ** 2
    best = matches.reshape(period, blocks, len(codes), -1).max(axis=2).sum(axis=1).max()
    # In noise each match is exponential, and the greatest of n is a sum of such, over 1 .. n.
    shares = 1 / np.arange(1, len(codes) + 1)
    return bool(best > blocks * shares.sum() + _DEVIATIONS * math.sqrt(blocks * shares @ shares))


def is_busy(
    mode: int, band: Band, sample_rate: float, samples: Complexes, scale_dbm: float
) -> bool:
    """6.7.10. Mode 1 asks for energy, 2 for a carrier, and 3 for both."""
    loud = power_dbfs(band, sample_rate, samples) + scale_dbm > assumed.CCA_THRESHOLD_DBM
    return (mode == 2 or loud) and (mode == 1 or has_carrier(band, sample_rate, samples))
