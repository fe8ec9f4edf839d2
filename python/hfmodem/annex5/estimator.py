"""The channel through one frame: from the sequences at its two ends, then from its decisions too.

A frame is seen with the next one's sequence, as samples[n] = sum of taps[n - 2 k] * symbols[k].
A profile is each tap's mean power, with a sum of 1: it says which taps are worth estimating.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..intake import TINY, Samples
from .frame import FRAME_SYMBOLS, SYNC_SYMBOLS, SYNCS

Floats = NDArray[np.float64]

SPAN_SYMBOLS = 12  # five symbols of echo to either side, and the pulse
TAPS = 2 * SPAN_SYMBOLS
SYMBOLS = FRAME_SYMBOLS + SYNC_SYMBOLS
SAMPLES = 2 * (SYMBOLS - 1) + TAPS

_ROWS = np.arange(SPAN_SYMBOLS - 1, SYMBOLS)  # the pairs of samples that no other frame reaches
_SYNC_ROWS = SYNC_SYMBOLS - SPAN_SYMBOLS + 1
_EARLIER = _ROWS[:, None] - np.arange(SPAN_SYMBOLS)
_SYNC_MATRICES = {rate: sync[_EARLIER[:_SYNC_ROWS]] for rate, sync in SYNCS.items()}
_TERM_POWERS = np.array([1, 0.15, 0.01])  # of a tap's value, slope and bend, for 1 Hz of spread
_PROFILE_FLOOR = 2e-3
_JUDGING_NOISE = 0.15  # as if the SNR were modest, so that noise fits no sequence well


def frame_time(symbols: NDArray[np.int64] | Floats) -> Floats:
    """In frames: 0 in the middle of the data, and -1/2 and 1/2 in the sequences."""
    return (symbols - (SYMBOLS - 1) / 2) / FRAME_SYMBOLS


def _terms(symbols: NDArray[np.int64] | Floats) -> Floats:
    return frame_time(symbols)[:, None] ** np.arange(len(_TERM_POWERS))


_ROW_TERMS = _terms(_ROWS - SPAN_SYMBOLS / 2)


def _pairs(samples: Samples) -> Samples:
    return samples.reshape(-1, 2)[_ROWS]


def _wiener(matrix: Samples, pairs: Samples, noise_to_prior: Floats) -> Samples:
    """Shape (columns, 2): the even and the odd samples are two problems."""
    adjoint = matrix.conj().T
    normal = adjoint @ matrix + noise_to_prior.T[:, None] * np.eye(len(adjoint))
    return np.linalg.solve(normal, (adjoint @ pairs).T[:, :, None])[:, :, 0].T


def _prior(profile: Floats) -> Floats:
    return profile.reshape(SPAN_SYMBOLS, 2) + _PROFILE_FLOOR


class Judge:
    """How well the sequence of each of `rates` explains the samples at a frame's two ends."""

    def __init__(self, rates: tuple[int, ...]) -> None:
        self._rates = rates
        self._matrices = np.array([_SYNC_MATRICES[rate] for rate in rates])[:, None]
        self._adjoints = self._matrices.conj().swapaxes(2, 3)

    def scores(self, samples: Samples, profile: Floats) -> list[dict[int, float]]:
        """For each end, the power over what the sequence leaves of it: about 1 for noise."""
        pairs = _pairs(samples)
        ends = np.array([pairs[:_SYNC_ROWS], pairs[-_SYNC_ROWS:]]).T  # (parity, rows, ends)
        prior = profile.reshape(SPAN_SYMBOLS, 2).T[:, None] / _JUDGING_NOISE
        covariance = (self._matrices * prior) @ self._adjoints + np.eye(_SYNC_ROWS)
        inverse = np.linalg.inv(covariance)
        left = (ends.conj() * (inverse @ ends)).real.sum(axis=(1, 2))
        of_noise = np.einsum("rpii->r", inverse).real / (2 * _SYNC_ROWS)
        scores = np.sum(np.abs(ends) ** 2, axis=(0, 1)) * of_noise[:, None] / (left + TINY)
        return [dict(zip(self._rates, end, strict=True)) for end in scores.T.tolist()]


@dataclass(frozen=True, eq=False)
class Channel:
    """terms: shape (3, TAPS), each tap as a polynomial in `frame_time`. noise: in one sample."""

    terms: Samples
    noise: float

    def at(self, symbols: Floats) -> Samples:
        return _terms(symbols) @ self.terms

    @property
    def powers(self) -> Floats:
        return np.abs(self.terms[0]) ** 2 + np.abs(self.terms[1]) ** 2 / 12


def ends(samples: Samples, rates: tuple[int, int], profile: Floats) -> tuple[Samples, float]:
    """The taps at the two sequences, shape (2, TAPS), and the noise that no taps would explain."""
    pairs = _pairs(samples)
    seen = [(_SYNC_MATRICES[rates[0]], pairs[:_SYNC_ROWS])]
    seen.append((_SYNC_MATRICES[rates[1]], pairs[-_SYNC_ROWS:]))
    unbounded = np.full((SPAN_SYMBOLS, 2), 1e-9)
    left = sum(np.sum(np.abs(y - a @ _wiener(a, y, unbounded)) ** 2) for a, y in seen)
    power = 2 * np.mean(np.abs(samples) ** 2) + TINY
    noise = float(left / (4 * (_SYNC_ROWS - SPAN_SYMBOLS)) + 1e-5 * power)
    return np.array(
        [_wiener(a, y, noise / power / _prior(profile)).ravel() for a, y in seen]
    ), noise


def fit(samples: Samples, symbols: Samples, profile: Floats, noise: float) -> Channel:
    """From all of a frame's symbols."""
    pairs = _pairs(samples)
    matrix = (_ROW_TERMS[:, :, None] * symbols[_EARLIER][:, None]).reshape(len(_ROWS), -1)
    power = 2 * np.mean(np.abs(pairs) ** 2) + TINY
    prior = (_TERM_POWERS[:, None, None] * _prior(profile)).reshape(-1, 2)
    terms = _wiener(matrix, pairs, noise / power / prior)
    left = np.mean(np.abs(pairs - matrix @ terms) ** 2)
    return Channel(terms.reshape(-1, TAPS), float(left + 1e-5 * power))


def errors(samples: Samples, symbols: Samples, channel: Channel) -> Floats:
    """The power that these symbols leave unexplained. Symbol k reaches SPAN_SYMBOLS entries, of
    which entry k is the last."""
    by_term = symbols[_EARLIER] @ channel.terms.reshape(-1, SPAN_SYMBOLS, 2)
    expected = (by_term * _ROW_TERMS.T[:, :, None]).sum(axis=0)
    return np.sum(np.abs(_pairs(samples) - expected) ** 2, axis=1)
