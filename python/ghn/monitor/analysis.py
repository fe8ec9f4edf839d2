"""What the monitor works out from a channel estimate, and from levels over time."""

import numpy as np
from gnuradio.modemkit.arrays import Complexes, Reals

SPREAD_RANGE_DB = 30.0
"""Echoes further below the strongest do not count towards the delay spread."""
MAINS_RANGE_HZ = 0.3
_OVERSAMPLING = 2


def condition_db(channel: Complexes) -> Reals:
    """The larger singular value over the smaller, of matrices of shape (2, 2, N)."""
    (a, b), (c, d) = matrices = channel.astype(complex)
    ratio = (abs(matrices) ** 2).sum(axis=(0, 1)) / (2 * abs(a * d - b * c))
    return 20 / np.log(10) * np.arccosh(np.maximum(ratio, 1))


def impulse_response(channel: Complexes, shift: int) -> Reals:
    """The power of each path at delays of 1/(2 N) of a symbol, under a Hann window.

    A receiver knows no absolute delay, so the strongest echo is put at index N/4.
    channel: (receive ports, transmit ports, N), NaN in notches, which are bridged by lines.
    shift: port 2's cyclic shift in samples, which is taken out.
    """
    size = channel.shape[-1]
    known = np.flatnonzero(np.isfinite(channel).all(axis=(0, 1)))
    if len(known) < 4:
        return np.full((*channel.shape[:2], _OVERSAMPLING * size), np.nan)
    values = channel[..., known].astype(complex)
    values[:, 1:] *= np.exp(2j * np.pi * known * shift / size)
    # With the mean delay taken out the response turns slowly, and can be interpolated.
    steps = (values[..., 1:] * values[..., :-1].conj())[..., np.diff(known) == 1]
    values *= np.exp(-1j * np.angle(steps.sum()) * known)
    every = np.arange(known[0], known[-1] + 1)
    filled = np.apply_along_axis(lambda path: np.interp(every, known, path), -1, values)
    window = np.hanning(len(every))
    power = abs(np.fft.ifft(filled * window / window.sum(), _OVERSAMPLING * size, norm="forward"))
    power **= 2
    return np.roll(power, size // 4 - power.sum(axis=(0, 1)).argmax(), axis=-1)


def delays_us(count: int, spacing_hz: float) -> Reals:
    """Of an impulse response of that length."""
    return (np.arange(count) - count // (4 * _OVERSAMPLING)) * 1e6 / (count * spacing_hz)


def delay_spread(delays: Reals, profile: Reals) -> float:
    """The rms width of a power delay profile."""
    weights = np.where(profile > profile.max() / 10 ** (SPREAD_RANGE_DB / 10), profile, 0)
    mean = weights @ delays / weights.sum()
    return float(np.sqrt(weights @ (delays - mean) ** 2 / weights.sum()))


def mains_frequency(times_s: Reals, levels: Reals, nominal_hz: float) -> float:
    """The one near the nominal at which the levels repeat each half-wave, if one stands out."""
    times_s, levels = times_s[np.isfinite(levels)], levels[np.isfinite(levels)]
    if len(levels) < 30 or np.ptp(times_s) < 0.5:
        return nominal_hz
    trials = nominal_hz + np.linspace(-MAINS_RANGE_HZ, MAINS_RANGE_HZ, 61)
    swings = levels.clip(*np.percentile(levels, (10, 90)))  # a surge is not of the mains
    swings -= swings.mean()
    # What a sine of each frequency explains, by least squares: frames come at uneven times.
    waves = np.exp(4j * np.pi * np.outer(trials, times_s))
    waves -= waves.mean(axis=1, keepdims=True)
    match, skew, power = waves @ swings, (waves**2).sum(axis=1), (abs(waves) ** 2).sum(axis=1)
    explained = power * abs(match) ** 2 - (skew.conj() * match**2).real
    fits = 2 * explained / (power**2 - abs(skew) ** 2 + 1e-3)
    stands_out = fits.max() > 20 * swings.var()
    return float(trials[fits.argmax()]) if stands_out else nominal_hz
