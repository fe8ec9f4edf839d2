"""What the guard time shows. Its samples come again one interval of orthogonality later, turned by
the mistuning; how alike the two are gives the timing and the SNR, whatever the data."""

import numpy as np

from ..intake import TINY, Samples
from ..waveform import SAMPLE_RATE_HZ
from .grid import Floats, Grid

MARGIN = 128
"""Samples that `profiles` needs before the first symbol and after the last."""

PRESENT = 9.0
"""Noise alone has coherence^2 * looks above this with a probability of e to the minus this."""

_EDGE_HZ = 100.0
_NARROW_SAMPLES = 4.0
_FFT_STEP = 512


class Guard:
    """A profile has one entry for each sample of a symbol, summed over many symbols."""

    def __init__(self, grid: Grid) -> None:
        self._grid = grid
        self.bandwidth_hz = grid.band_hz[1] - grid.band_hz[0]
        self.wide, self.narrow = self._smoother(grid.guard_samples), self._smoother(_NARROW_SAMPLES)
        place = np.arange(grid.symbol_samples)
        alike = np.sinc((place - place[:, None]) * self.bandwidth_hz / SAMPLE_RATE_HZ) ** 2
        weights = self.wide[grid.symbol_samples // 2]
        self.looks = float(1 / (weights @ alike @ weights))  # independent ones, in one guard

    def _smoother(self, width: float) -> Floats:
        """The matrix that averages a profile, as a circle, under half a cosine."""
        size = self._grid.symbol_samples
        apart = (np.arange(size) - np.arange(size)[:, None] + size // 2) % size - size // 2
        weights = np.cos(np.pi * apart / width) * (np.abs(apart) < width / 2)
        return weights / weights.sum(axis=1, keepdims=True)

    def profiles(self, samples: Samples, weights: Floats) -> tuple[Samples, Floats]:
        """The correlation and the power, each (branches, symbol_samples).

        `weights`, shape (branches, symbols), say how much each symbol counts.
        """
        size = -(-samples.shape[1] // _FFT_STEP) * _FFT_STEP
        hz = np.fft.fftfreq(size, 1 / SAMPLE_RATE_HZ)
        low, high = self._grid.band_hz
        band = np.clip(np.minimum(hz - low, high - hz) / _EDGE_HZ + 0.5, 0, 1)
        spectrum = np.fft.fft(samples, size) * band
        advance = -np.exp(2j * np.pi * hz / self._grid.spacing_hz)
        shape = (2, *weights.shape, self._grid.symbol_samples)
        both = np.fft.ifft([spectrum, spectrum * advance])
        now, later = both[..., MARGIN : MARGIN + shape[2] * shape[3]].reshape(shape)
        share = weights[:, :, None] / shape[2]
        power = (np.abs(now) ** 2 + np.abs(later) ** 2) / 2
        return (share * now.conj() * later).sum(axis=1), (share * power).sum(axis=1) + TINY

    def offset_hz(self, correlation: Samples) -> Floats:
        """But for a multiple of the tones' spacing."""
        return np.angle(correlation) / (2 * np.pi) * self._grid.spacing_hz
