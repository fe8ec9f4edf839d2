"""The channel, and all that disturbs a data frame, measured on the symbols of a PROBE frame."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from gnuradio.modemkit.arrays import Complexes, Mask, Reals
from scipy.ndimage import uniform_filter1d

from ..bandplan import BandPlan
from ..pcs.header import ProbeHeader
from ..receiver.reception import Estimate, Probe
from . import matrices

FEWEST_SYMBOLS = 4

_NOISE_SPAN, _ERROR_SPAN, _WORD_SPAN = 7, 25, 192
"""Subcarriers to average over."""

_IMPULSES = ((3.0, 0.15), (20.0, 0.4))
"""(So many times the usual disturbance, in up to this share of the symbols) is not loaded for."""

_STEP = 4.0
"""So many times the disturbance before it, if it lasts, is a break."""

_UNLUCKY_DEVIATIONS = 3.2
_UNLUCKY_INTERFERENCE = 8.0
"""Over its mean: the square of a Gaussian exceeds that in one symbol of 200."""

_CHANCE_SURPRISE = 1.6


@dataclass(frozen=True, eq=False)
class Sounding:
    """Matrices as in matrices.py, for frames with this guard and this many ACE symbols.

    channel: from the port mapper's output, times the subcarrier's amplitude.
    noise: the covariance of the noise and of the interference between symbols, in watts, raised
        to what an unlucky code word meets.
    error: the covariance that the receiver's own channel estimate adds to that.
    expected: what the equaliser takes their sum to be, from symbols with a long guard.
    interference: the share of `noise` that is the signal's own, for each subcarrier.
    broken_symbols: at the PROBE's end, left out because the wiring switched before them.
    """

    channel: Complexes
    noise: Complexes
    error: Complexes
    expected: Complexes
    interference: Reals
    gi_id: int
    ace_sym: int
    broken_symbols: int = 0

    @cached_property
    def gram(self) -> Complexes:
        return matrices.gram(self.channel, self.noise + self.error)

    @cached_property
    def matched(self) -> tuple[Complexes, Complexes]:
        """The gain of the equaliser's matched filter, and the covariance of the noise after it."""
        weights = matrices.product(matrices.inverse(self.expected), self.channel)
        return (
            matrices.product(matrices.adjoint(weights), self.channel),
            matrices.seen_through(self.noise + self.error, weights),
        )


def sound(band: BandPlan, header: ProbeHeader, estimate: Estimate, probe: Probe) -> Sounding | None:
    """Fits the channel to the symbols that were sent. None if too few, or a port is idle."""
    amplitudes = band.amplitudes()
    tones = amplitudes > 0
    active = np.flatnonzero(probe.sent.any(axis=(1, 2)))
    ace_sym = header.ace_sym if header.mimo_ind else 0
    if len(active) < FEWEST_SYMBOLS or not probe.sent.any(axis=(0, 2)).all():
        return None
    sent = probe.sent[active].compress(tones, axis=-1)
    guess = matrices.stacked(estimate.channel[tones])
    rest = probe.received[active].compress(tones, axis=-1) - _through(guess, sent)

    whole = _unbroken(rest)
    levels = _levels(rest[:whole])
    calm = np.flatnonzero(_calm(levels))
    sent, rest, count, ports = sent[calm], rest[calm], len(calm), sent.shape[1]
    cross, power = _correlation(rest, sent), _correlation(sent, sent)
    miss = matrices.product(cross, matrices.inverse(power))
    explained = matrices.product(miss, matrices.adjoint(cross))
    noise = (_correlation(rest, rest) - explained) * count / max(count - ports, 1)
    noise = _smoothed(noise, count - ports)
    # The fit explains ports / count of the noise by chance; that is no error of the receiver's.
    error = _mean(explained, _ERROR_SPAN) * _share_above(explained, noise * ports / count)
    worst = _worst_quarter(levels[calm])
    expected = matrices.stacked(estimate.noise[tones])
    peaks = np.maximum(
        _broad_peaks(rest - _through(miss, sent), noise), _narrow_peaks(noise, expected)
    )
    return Sounding(
        channel=_spread(guess + _smoothed_miss(miss, guess, tones), tones) * amplitudes,
        noise=_spread(noise * worst * peaks, tones),
        error=_spread(error * worst, tones),
        expected=_spread(expected, tones),
        interference=_spread(1 - 1 / peaks[None, None], tones)[0, 0].real,
        gi_id=header.prbgi,
        ace_sym=ace_sym,
        broken_symbols=len(probe.sent) - whole if whole < len(active) else 0,
    )


def background(probe: Probe) -> Complexes | None:
    """The covariance of the noise alone, from the silent symbols. None if they are too few."""
    silent = probe.received[~probe.sent.any(axis=(1, 2))][1:]  # the first holds an echo
    if len(silent) < FEWEST_SYMBOLS - 1:
        return None
    silent = silent[_calm(_levels(silent))]
    return _smoothed(_correlation(silent, silent), len(silent))


def _through(channel: Complexes, sent: Complexes) -> Complexes:
    columns = channel.astype(np.complex64).transpose(1, 0, 2)
    return np.add.reduce([column * sent[:, None, port] for port, column in enumerate(columns)])


def _correlation(left: Complexes, right: Complexes) -> Complexes:
    """The mean of left right^H over the symbols."""
    conjugate = right.conj()
    rows = [(left[:, row, None] * conjugate).mean(axis=0) for row in range(left.shape[1])]
    return np.array(rows, complex)


def _levels(symbols: Complexes) -> Reals:
    """Each symbol's power, with every subcarrier counting alike."""
    power = (abs(symbols) ** 2).sum(axis=1)
    usual = np.partition(power, len(power) // 2, axis=0)[len(power) // 2]
    return (power / np.maximum(usual, np.finfo(np.float32).tiny)).mean(axis=1, dtype=float)


def _unbroken(rest: Complexes) -> int:
    """The symbols before a step in the disturbance that lasts longer than an impulse."""
    power = (abs(rest[..., ::8]) ** 2).sum(axis=1, dtype=float)
    levels = (power / (power[:FEWEST_SYMBOLS].mean(axis=0) + 1e-40)).mean(axis=1)
    lasting = np.minimum.reduce([levels[i : len(levels) - 3 + i] for i in range(4)])
    so_far = np.cumsum(levels) / np.arange(1, len(levels) + 1)
    steps = lasting[FEWEST_SYMBOLS:] > _STEP * so_far[FEWEST_SYMBOLS - 1 : -4]
    return FEWEST_SYMBOLS + int(steps.argmax()) if steps.any() else len(rest)


def _calm(levels: Reals) -> Mask:
    """Rare impulses cost a few blocks, which is cheaper than loading for them."""
    for height, most_share in _IMPULSES:
        calm = levels <= height * np.median(levels)
        if calm.mean() > 1 - most_share:
            return calm
    return np.ones_like(calm)


def _worst_quarter(levels: Reals) -> float:
    """How far above its mean the disturbance rises: with the mains, or as the estimate ages."""
    parts = np.array_split(levels, min(4, len(levels)))
    return max(part.mean() for part in parts) / levels.mean() if levels.any() else 1.0


def _broad_peaks(rest: Complexes, noise: Complexes) -> Reals:
    """How far above its mean the disturbance of a code word is in an unlucky symbol.

    Interference between symbols comes from a few samples, so it rises and falls on all subcarriers
    together. What noise alone varies by is part of the thresholds.
    """
    white = (rest.conj() * _through(matrices.inverse(noise), rest)).real.mean(axis=1)
    levels = uniform_filter1d(white, _WORD_SPAN, axis=-1)
    deviation = np.sqrt((np.diff(levels, axis=0) ** 2).mean(axis=0) / 2)
    return 1 + _UNLUCKY_DEVIATIONS * np.maximum(deviation - (_WORD_SPAN * len(noise)) ** -0.5, 0)


def _narrow_peaks(noise: Complexes, expected: Complexes) -> Reals:
    """The same where interference dominates a few subcarriers and makes soft bits too sure."""
    surprise = matrices.trace(matrices.product(matrices.inverse(expected), noise)) - len(noise) + 1
    surprise = uniform_filter1d(surprise, _ERROR_SPAN)
    surprise /= max(1, np.quantile(surprise, 0.2))  # noise that has risen with the mains
    surprise = np.maximum(surprise, _CHANCE_SURPRISE)
    return 1 + (_UNLUCKY_INTERFERENCE - 1) * (1 - _CHANCE_SURPRISE / surprise)


def _mean(values: Complexes, span: int) -> Complexes:
    return uniform_filter1d(values, span, axis=-1, mode="mirror")


def _smoothed(covariance: Complexes, symbols: int) -> Complexes:
    """The mean of the neighbours, except where chance cannot explain the difference."""
    ports = len(covariance)
    around = _mean(covariance, _NOISE_SPAN)
    ratio = matrices.trace(matrices.product(matrices.inverse(around), covariance)) / ports
    chance = 1 + 3 / np.sqrt(max(symbols, 1) * ports)
    return np.where((ratio < chance) & (ratio > 1 / chance), around, covariance)


def _smoothed_miss(miss: Complexes, guess: Complexes, tones: Mask) -> Complexes:
    """Or a weak subcarrier is loaded by its luck. Each port's delay is taken out for the mean."""
    step = np.angle((guess[..., 1:] * guess[..., :-1].conj()).sum(axis=(0, 2)))
    delay = np.exp(1j * np.outer(step, np.flatnonzero(tones)))
    return _mean(miss / delay, _NOISE_SPAN) * delay


def _share_above(total: Complexes, part: Complexes) -> Reals:
    whole, known = (matrices.trace(_mean(x, _ERROR_SPAN)) for x in (total, part))
    return np.clip(1 - known / np.maximum(whole, 1e-40), 0, 1)


def _spread(values: Complexes | Reals, tones: Mask) -> Complexes:
    whole = np.zeros((*values.shape[:2], len(tones)), complex)
    whole[..., tones] = values
    return whole
