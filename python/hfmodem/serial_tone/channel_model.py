"""What a receiver learns of the channel: the shapes its response takes, and how fast they fade.

A few paths make only a few shapes, whatever the pulse and the radios' filters. Fitting one gain
for each, rather than every tap, is what keeps the estimate's own noise small.
"""

from collections.abc import Callable
from functools import cache

import numpy as np

from ..native import kernels
from .modulator import SYMBOL_RATE_HZ
from .symbols import Floats, Symbols

TAPS: int = kernels.RESPONSE_TAPS
CENTRE = TAPS // 2  # the tap of no delay
_SPREADS_HZ = (1.0, 2.2, 5.0, 11.0)  # the Doppler spreads (two sigma) to choose from
_MAX_SHAPES = 12
_SLIGHT_NOISES = 20  # times a response's own noise: a tenth of the signal's
_MEMORY_FRAMES = 64
NOISE_DIMENSIONS = 48  # of the 2 TAPS, those that the passband lets noise into


@cache
def courses(spread_hz: float, symbols: int) -> Floats:
    """Functions of time whose random sums fade with a Gaussian spectrum: shape (terms, symbols)."""
    time_s = (np.arange(symbols) - symbols / 2) / SYMBOL_RATE_HZ
    # Sinusoids weighted by the spectrum would do; their principal components are fewer.
    sigmas = np.arange(0.5, 32) * 5 / 32
    angles = np.pi * spread_hz * sigmas[:, None] * time_s
    weights = np.exp(-(sigmas**2) / 2)
    parts = []
    for waves in (np.cos(angles), np.sin(angles)):
        waves *= np.sqrt(weights / weights.sum())[:, None]
        powers, mixes = np.linalg.eigh(np.einsum("in,jn->ij", waves, waves) / symbols)
        parts.append(np.einsum("ik,in->kn", mixes[:, powers > 4e-6], waves))
    return np.concatenate(parts).astype(np.float32)


class Spread:
    """The Doppler spread assumed. It moves to the next on either side, given enough evidence."""

    def __init__(self) -> None:
        self._chosen = 1
        self._evidence = np.zeros(len(_SPREADS_HZ))

    @property
    def hz(self) -> float:
        return _SPREADS_HZ[self._chosen]

    def weigh(self, log_odds: Callable[[float], float]) -> None:
        for other in (self._chosen - 1, self._chosen + 1):
            if 0 <= other < len(_SPREADS_HZ):
                gain = np.clip(log_odds(_SPREADS_HZ[other]), -20, 20)
                self._evidence[other] = max(self._evidence[other] + gain, 0)
        if self._evidence.max() > 15:
            self._chosen = int(np.argmax(self._evidence))
            self._evidence[:] = 0


def _covariance(responses: Symbols) -> Symbols:
    """Of each frame's responses. A larger product would set a threaded BLAS's cores spinning."""
    return responses.swapaxes(-1, -2) @ responses.conj() / np.float32(responses.shape[-2])


class ChannelModel:
    """The covariance of the responses seen. A response is (2, TAPS), flattened."""

    def __init__(self, responses: Symbols, noise: float) -> None:
        """`noise` is the variance of the error in each tap of `responses`."""
        self._covariance = np.zeros((2 * TAPS, 2 * TAPS), np.complex64)
        self._noise = 0.0
        self._seen = 0
        self._vectors = np.eye(2 * TAPS, dtype=np.complex64)[CENTRE - 6 :][:_MAX_SHAPES]
        self.learn(responses, noise)

    def learn(self, responses: Symbols, noise: float) -> None:
        """Takes in one frame's responses, which share one error of variance `noise`."""
        self._seen = min(self._seen + 1, _MEMORY_FRAMES)
        self._covariance += (_covariance(responses) - self._covariance) / self._seen
        self._noise += (noise - self._noise) / self._seen
        self._decompose()

    def relearn(self, responses: Symbols) -> None:
        """Takes these, of shape (frames, times, taps), in place of all that were seen."""
        self._seen = len(responses)
        self._covariance = _covariance(responses).mean(axis=0)
        self._decompose()

    def _decompose(self) -> None:
        # The ridge keeps the vectors apart while fewer responses than vectors have been seen.
        ridged = self._covariance.copy()
        ridged.flat[:: 2 * TAPS + 1] += self._noise + 1e-6
        vectors, values = kernels.refine_eigenvectors(ridged, self._vectors, 4)
        order = np.argsort(-values)
        self._vectors, values = vectors[order], values[order]
        # Noise alone makes eigenvalues up to the edge of the Marchenko-Pastur law.
        edge = self._noise * (1 + np.sqrt(NOISE_DIMENSIONS / self._seen)) ** 2
        # A shape far below both the noise and the signal costs time and gains nothing.
        slight = max(min(_SLIGHT_NOISES * self._noise, 3e-3 * values[0]), 1e-4 * values[0])
        rank = max(np.count_nonzero(values > max(edge + self._noise, slight)), 1)
        self.shapes: Symbols = self._vectors[:rank] * np.sqrt(values[:rank])[:, None]
        self.profile: Floats = (np.abs(self.shapes) ** 2).reshape(-1, TAPS).sum(axis=0)

    def recentre(self) -> int:
        """Moves the paths toward the middle tap. Returns by how many symbols."""
        strong = np.flatnonzero(self.profile >= 0.02 * self.profile.max())
        lag = int(((strong[0] + strong[-1]) / 2 - CENTRE) / 2)
        if lag:
            taps = np.arange(TAPS) + lag
            inside = np.tile((taps >= 0) & (taps < TAPS), 2)
            source = np.concatenate([taps % TAPS, taps % TAPS + TAPS])
            self._covariance = self._covariance[source][:, source] * np.outer(inside, inside)
            self._vectors = self._vectors[:, source]
            self._decompose()
        return lag
