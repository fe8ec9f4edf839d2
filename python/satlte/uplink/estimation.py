"""A terminal's channel, noise, timing and frequency error, from its pilots alone.

The strongest path gives the delay and the frequency error, and both are taken out. What is left is
modelled as Gaussian, with one of a few delay profiles and Doppler spreads and an unknown SNR. The
likeliest model gives the noise and the Wiener filter. Its likelihood over that of noise alone tells
a terminal from silence.
"""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from gnuradio.modemkit.arrays import Complexes, Reals, Samples
from scipy import special

from ..cell import SLOT_S, SPACING_HZ
from ..phases import rotations
from .paths import TINY, strongest_path

_SNRS = 10 ** (np.arange(-30, 61, 3) / 10)
_DOPPLERS_HZ = (2, 20, 80, 300)
_PROFILES_US = ((-0.02, 0.02, 1), (-0.4, 0.8, 0.15), (-1.2, 2.6, 0.5), (-2.5, 5.2, 1.2), (-6, 6, 9))
"""About the strongest path: the earliest echo, the latest, and the time in which they decay."""
_WIDEST = 72
"""A wider band is filtered in pieces. The estimate of so many pilots is already good enough."""
_EVIDENCE = 7.0
"""Nats, beyond the logarithm of the number of paths tried, that noise rarely reaches."""


@dataclass(frozen=True)
class Measurement:
    """What a receiver learnt about one terminal's signal. Only `noise` holds if it is absent."""

    present: bool
    snr_db: float
    """Of one element at one antenna."""
    delay_s: float
    """Of the strongest path: positive if the terminal is late."""
    frequency_hz: float
    """The error of its carrier. Pilots a slot apart tell it within 1 kHz either way."""
    noise: float
    """The variance on an element."""


class Estimate(NamedTuple):
    channel: Samples
    """Shape (layers, antennas, symbols, subcarriers)."""
    variance: float
    """Of noise and of the estimate's own error together."""
    measurement: Measurement


class _Axis(NamedTuple):
    """A model along time or frequency."""

    values: Reals
    analysis: Samples
    """From pilots to the eigenvectors of their covariance."""
    synthesis: Samples
    """From those to the wanted elements."""


def _axis(covariance: Reals | Complexes, cross: Reals | Complexes) -> _Axis:
    values, vectors = np.linalg.eigh(covariance.astype(complex))
    synthesis = (cross @ vectors).astype(np.complex64)
    return _Axis(np.maximum(values, 0), vectors.conj().T.astype(np.complex64), synthesis)


@lru_cache(maxsize=16)
def _times(slots: int, slot_symbols: int, pilot: int) -> tuple[Reals, list[_Axis]]:
    times = np.arange(slots * slot_symbols, dtype=np.float32) * (SLOT_S / slot_symbols)
    lags = np.subtract.outer(times, times[pilot::slot_symbols], dtype=float)
    jakes = [special.j0(2 * np.pi * doppler * lags) for doppler in _DOPPLERS_HZ]
    return times - times[pilot], [_axis(cross[pilot::slot_symbols], cross) for cross in jakes]


@lru_cache(maxsize=32)
def _profiles(width: int, spacing_hz: float, layers: int, others: tuple[float, ...]) -> list[_Axis]:
    k = np.arange(width)
    shifts = [layer / layers for layer in range(layers)] + list(others)
    ramps = np.exp(2j * np.pi * np.outer(shifts, k))
    axes = []
    for early, late, decay in _PROFILES_US:
        delays = np.linspace(early, late, 101)
        powers = np.exp(-np.maximum(delays, -2 * delays) / decay)
        paths = np.exp(-2e-6j * np.pi * spacing_hz * np.outer(k, delays))
        one = (paths * (powers / powers.sum())) @ paths.conj().T
        axes.append(_axis(one * (ramps.T @ ramps.conj()), one * ramps[:layers, None].conj()))
    return axes


def finite(values: Samples) -> Samples:
    """With zeros in place of what is not a number, or too large to square."""
    return np.where(abs(values) < 1e12, values, 0).astype(np.complex64)


def estimate(
    observed: Samples,
    slot_symbols: int = 1,
    pilot: int = 0,
    *,
    layers: int = 1,
    others: tuple[float, ...] = (),
    spacing_hz: float = SPACING_HZ,
    max_delay_s: float = 8e-6,
) -> Estimate:
    """The channel on every symbol of some consecutive slots, whose symbol `pilot` holds pilots.

    `observed` is what was received there, over the pilots: shape (antennas, slots, subcarriers).
    The pilots of layer i have a cyclic shift of i / `layers` cycles; `others` are the shifts of
    other terminals.
    """
    antennas, slots, width = observed.shape
    shifts = [layer / layers for layer in range(layers)] + list(others)
    delay, frequency = strongest_path(observed, spacing_hz, max_delay_s, shifts)
    piece = next(n for n in range(min(width, _WIDEST), 0, -layers) if width % n == 0)
    times, dopplers = _times(slots, slot_symbols, pilot)
    profiles = _profiles(piece, spacing_hz, layers, others)
    phases = np.outer(
        rotations(frequency * times), rotations(-delay * spacing_hz * np.arange(width))
    )
    still = observed * phases[pilot::slot_symbols].conj()
    links = still.reshape(antennas, slots, -1, piece).swapaxes(1, 2).reshape(-1, slots, piece)

    # The axes are: profile, Doppler spread, link or SNR, slot, subcarrier.
    across = links.reshape(-1, piece) @ np.stack([axis.analysis.T for axis in profiles])
    along = np.stack([axis.analysis for axis in dopplers])[:, None]
    parts = along @ across.reshape(len(profiles), 1, *links.shape)
    power = np.mean(abs(parts) ** 2, axis=2) + TINY
    shrink, cost = _models(slots, slot_symbols, pilot, piece, spacing_hz, layers, others)
    noises = (shrink @ power.reshape(*power.shape[:2], -1, 1))[..., 0] / (slots * piece)
    misfit = np.log(noises) + cost
    p, d, s = best = np.unravel_index(np.argmin(misfit), misfit.shape)

    noise, total = float(noises[best]), float(power[p, d].mean())
    gains = (_SNRS[s] * shrink[best]).reshape(slots, piece)
    in_time, in_frequency = dopplers[d].synthesis, profiles[p].synthesis
    channel: Any = in_time @ (parts[p, d] * gains) @ in_frequency.swapaxes(1, 2)[:, None]
    channel = channel.reshape(layers, antennas, -1, len(times), piece).swapaxes(2, 3)
    channel = channel.reshape(layers, antennas, len(times), width)
    known = np.mean(abs(in_time) ** 2, axis=0) @ gains @ np.mean(abs(in_frequency[0]) ** 2, axis=0)
    error = layers * _SNRS[s] * max(1 - float(known), 0)

    tried = slots * (1 + 2 * max_delay_s * spacing_hz * width)
    present = observed.size * (np.log(total) - misfit[best]) > _EVIDENCE + np.log(tried)
    signal = total - noise
    if others:
        signal = float(np.mean(abs(channel) ** 2))
        delay += strongest_path(channel[0, :, pilot::slot_symbols], spacing_hz, max_delay_s)[0]
        present &= signal * observed.size > noise * (_EVIDENCE + antennas) * tried
    snr_db = 10 * np.log10(max(signal / noise, _SNRS[0]))
    return Estimate(
        channel * phases,
        noise * (1 + error),
        Measurement(bool(present), float(snr_db), delay, frequency, noise),
    )


@lru_cache(maxsize=16)
def _models(
    slots: int,
    slot_symbols: int,
    pilot: int,
    width: int,
    spacing_hz: float,
    layers: int,
    others: tuple[float, ...],
) -> tuple[Reals, Reals]:
    """For each profile, Doppler spread and SNR: noise over variance, and its mean -logarithm."""
    in_time = np.stack([axis.values for axis in _times(slots, slot_symbols, pilot)[1]])
    in_frequency = np.stack([axis.values for axis in _profiles(width, spacing_hz, layers, others)])
    variance = 1 + np.einsum("pk,dt,s->pdstk", in_frequency, in_time, _SNRS)
    variance = variance.reshape(*variance.shape[:3], -1)
    return (1 / variance).astype(np.float32), np.log(variance).mean(axis=-1).astype(np.float32)
