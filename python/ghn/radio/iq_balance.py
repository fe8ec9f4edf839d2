"""Estimates a receiving mixer's IQ imbalance from the signal alone."""

import math

import numpy as np
from gnuradio.modemkit.arrays import Complexes, Reals

SIZE = 512
SEGMENTS = 8
"""Of each call's samples, only so many spectra are taken."""

LEAST_SEGMENTS = 16
SETTLED_SEGMENTS, SETTLED_SAMPLES = 512, 1 << 20
"""Once it has so many spectra, it looks only once in so many samples."""

MEMORY_SAMPLES = 1 << 26
LARGEST_IMAGE = 0.25
_WINDOW = np.blackman(SIZE + 1)[:-1].astype(np.float32)
_BINS = np.arange(4, SIZE // 2)  # clear of DC


class IqBalance:
    """Imbalance turns x into x + a conj(x), which ties each frequency to its mirror:

        E[Y(f) Y(-f)] = (P(f) + P(-f)) a / (1 + |a|^2)

    Each pair is weighted by the inverse of its variance, P(f) P(-f), so those count most whose one
    side is a notch or lies below the band. The plain mean of y^2 would not do: preambles and
    PROBEs repeat, and leave it an image of their own as strong as -29 dB.

    image: w, where y + w conj(y) is free of the imbalance; 0 until it is known.
    """

    def __init__(self) -> None:
        self.image = 0j
        self._products = np.zeros(len(_BINS), complex)
        self._powers = np.zeros((2, len(_BINS)))
        self._segments = self._since = 0
        self._partial: Complexes = np.zeros(0, np.complex64)

    def learn(self, samples: Complexes) -> None:
        self._since += len(samples)
        if self._segments >= SETTLED_SEGMENTS and self._since < SETTLED_SAMPLES:
            return
        if len(samples) < SIZE:
            samples = self._partial = np.concatenate([self._partial, samples])
        whole = len(samples) // SIZE
        if not whole:
            return
        self._partial = self._partial[:0]
        segments = samples[: whole * SIZE].reshape(whole, SIZE)[:: -(-whole // SEGMENTS)]
        segments = segments[(np.abs(segments) < 10).all(axis=1)]  # what a converter could give
        sides = np.fft.fft(segments * _WINDOW)[:, [_BINS, -_BINS]]
        kept, self._since = math.exp(-self._since / MEMORY_SAMPLES), 0
        self._products = kept * self._products + (sides[:, 0] * sides[:, 1]).sum(axis=0)
        self._powers = kept * self._powers + (sides.real**2 + sides.imag**2).sum(axis=0)
        self._segments += len(segments)
        if self._segments >= LEAST_SEGMENTS and self._powers.min() > 1e-30:
            weights = (1 / self._balanced_powers()).sum(axis=0)
            ratio = complex(weights @ self._products / (weights @ self._powers.sum(axis=0)))
            found = 2 * ratio / (1 + math.sqrt(max(1 - 4 * abs(ratio) ** 2, 0)))
            self.image = -found if abs(found) < LARGEST_IMAGE else 0j  # else no mixer did this

    def _balanced_powers(self) -> Reals:
        """Without the image, which would otherwise fill the notches."""
        powers, image = self._powers, self.image
        cross = 2 * (image.conjugate() * self._products).real
        return np.maximum(powers + abs(image) ** 2 * powers[::-1] + cross, 1e-6 * powers)
