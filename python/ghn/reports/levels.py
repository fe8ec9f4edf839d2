"""A report's arrays over subcarriers, in physical units."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from gnuradio.modemkit.arrays import Complexes, Reals, Samples
from numpy.typing import NDArray

from .. import assumed
from ..bandplan import BandPlan
from ..receiver.reception import Reception
from .evm import heard

SPECTRUM_SEGMENTS = 12

Ports = Samples | Sequence[NDArray[np.complex64]]


def mask_dbm_hz(band: BandPlan) -> Reals:
    """The transmit limit at each subcarrier, notches included."""
    frequencies_hz = band.frequencies_hz
    limit = band.limit_dbm_hz(frequencies_hz)
    for low, high in band.notches_hz:
        inside = (frequencies_hz >= low) & (frequencies_hz <= high)
        limit[inside] = np.minimum(limit[inside], assumed.NOTCH_DBM_HZ)
    return limit


def spectrum_dbm_hz(band: BandPlan, ports: Ports) -> Reals:
    """Each port's PSD at the subcarriers, from its last SPECTRUM_SEGMENTS * N samples."""
    size = band.subcarriers
    count = min(len(ports[0]) // size, SPECTRUM_SEGMENTS)
    segments = np.reshape([port[-count * size :] for port in ports], (len(ports), count, size))
    window = np.hanning(size + 1)[:-1]
    power = np.mean(np.abs(np.fft.fft(segments * window)) ** 2, axis=1)
    return _db(np.fft.fftshift(power, axes=1) / (window @ window) / band.sample_rate) + 30


def mean_noise_dbm_hz(band: BandPlan, noise: Complexes) -> float:
    """The mean in dB of an estimate's noise over ports and every fourth subcarrier."""
    watts = np.einsum("kii->ki", noise[::4]).real[band.supported[::4]]
    return float(np.mean(_db(watts[watts > 0] / band.spacing_hz))) + 30 if watts.any() else np.nan


def frame_arrays(band: BandPlan, frame: Reception) -> dict[str, NDArray[Any]]:
    """NaN where nothing was sent, and so nothing measured."""
    arrays: dict[str, NDArray[Any]] = {}
    if estimate := frame.estimate:
        channel = np.moveaxis(estimate.channel, 0, -1)
        sent = band.supported & channel.any(axis=(0, 1))
        noise = _db(np.einsum("kii->ik", estimate.noise).real / band.spacing_hz) + 30
        arrays["channel"] = np.where(sent, channel, np.nan)
        arrays["noise_dbm_hz"] = np.where(sent, noise, np.nan)
    if payload := frame.payload:
        used = heard(payload)
        arrays["bits"] = payload.bits
        arrays["points"] = np.where(used, payload.points, np.nan)
        arrays["snr_db"] = np.where(used, _db(payload.snr), np.nan)
        arrays["evm_db"] = np.where(used, _db(payload.error_power), np.nan)
    return arrays


def _db(ratio: Reals) -> Reals:
    return 10 * np.log10(np.maximum(ratio, 1e-30))
