"""The matched filter for a sample rate. include/wibeem/front_end.h applies it."""

import math
from functools import lru_cache
from typing import Any

import numpy as np
from gnuradio.modemkit.arrays import Complexes, Reals
from gnuradio.modemkit.errors import InputError

from .modes import Band, is_within
from .native import kernels

_FINENESS = 64  # points a chip, on which the filter is designed
_KAISER_BETA = 6.0  # 63 dB against the channels that would fold onto this one


def front_end(band: Band, sample_rate: float, offset_hz: float = 0) -> kernels.FrontEnd:
    """Its `push` gives two samples a chip, in which a signal of power 1 has chips of size 1."""
    check_sampling(band, sample_rate, offset_hz)
    step = sample_rate / (2 * band.chip_rate)
    return kernels.FrontEnd(_taps(band, sample_rate), step, offset_hz / sample_rate, 2 * band.chips)


def check_sampling(band: Band, sample_rate: float, offset_hz: float) -> None:
    band.check_sample_rate(sample_rate)
    if not is_within(offset_hz, -sample_rate / 2, sample_rate / 2):
        raise InputError(
            f"a channel {offset_hz!r} Hz from the centre lies outside {sample_rate / 1e6:g} MS/s"
        )


def as_samples(samples: Any) -> Complexes:
    array = np.asarray(samples)
    if array.ndim != 1 or (array.dtype.kind != "c" and array.size):
        raise InputError(f"samples are a row of complex numbers, not {array.dtype} {array.shape}")
    with np.errstate(over="ignore", invalid="ignore"):
        return np.ascontiguousarray(array, np.complex64)


@lru_cache(maxsize=8)
def _taps(band: Band, sample_rate: float) -> Reals:
    """The pulse through a low-pass that suits both the input's rate and the output's."""
    per_chip = sample_rate / band.chip_rate
    low_rate = min(per_chip, 2)
    low_reach = 6 / low_rate
    reach = band.pulse_reach + low_reach

    def grid(chips: float) -> Reals:
        return np.arange(-round(chips * _FINENESS), round(chips * _FINENESS) + 1) / _FINENESS

    low_pass = np.sinc(low_rate * grid(low_reach)) * np.kaiser(len(grid(low_reach)), _KAISER_BETA)
    response = np.convolve(band.pulse(grid(reach)), low_pass / low_pass.sum(), "same")
    width = kernels.TAP_MULTIPLE * math.ceil(2 * reach * per_chip / kernels.TAP_MULTIPLE)
    instants = (
        np.arange(width) - (width // 2 - 1) - np.arange(kernels.PHASES)[:, None] / kernels.PHASES
    )
    taps = np.interp(instants / per_chip, grid(reach), response, left=0, right=0)
    # Every row has the same gain at 0 Hz, or a large DC would turn into tones.
    gain = response.sum() / _FINENESS / math.sqrt(band.pulse_energy)
    return (taps * gain / taps.sum(axis=1, keepdims=True)).astype(np.float32)
