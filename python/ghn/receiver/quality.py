"""A frame's SNR and EVM in single figures."""

import numpy as np

from ..arrays import Complexes, Reals
from .reception import Estimate, Payload

LEAST_RATIO = 1e-9


def payload_quality(payload: Payload) -> tuple[float, tuple[float, ...]]:
    """The mean SNR in dB of the points that carry data, and each stream's EVM in dB."""
    heard = payload.snr > 0
    evm = [
        error[own].mean()
        for error, own in zip(payload.error_power, heard, strict=True)
        if own.any()
    ]
    return _mean_db(payload.snr[heard]), tuple(_mean_db(np.array([power])) for power in evm)


def header_snr_db(estimate: Estimate, sent: Complexes) -> float:
    """The mean SNR in dB of the header's subcarriers, with the receive ports combined."""
    used = np.flatnonzero(sent)
    gain = abs(estimate.channel[used].sum(axis=2).astype(complex)) ** 2 / estimate.channel.shape[2]
    noise = np.diagonal(estimate.noise[used], axis1=1, axis2=2).real.astype(float)
    return _mean_db((gain / (noise + 1e-60)).sum(axis=1) * abs(sent[used]) ** 2)


def _mean_db(ratios: Reals) -> float:
    if not ratios.size:
        return float("nan")
    return float(10 * np.log10(np.maximum(ratios, LEAST_RATIO)).mean())
