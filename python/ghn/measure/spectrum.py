"""The spectrum and the peaks of a signal while it is on the air."""

from typing import Any

import numpy as np
from gnuradio.modemkit.arrays import Reals
from numpy.typing import NDArray

from ..conversion import Sampling

RESOLUTION_HZ = 9e3
"""The noise bandwidth of a bin: that of a measuring receiver below 30 MHz."""

_HANN_BINS = 1.5
_LEVELS_DB = np.arange(-400, 400, 0.05)


class Spectrum:
    """Bursts' energy at each frequency over their duration, so that gaps do not lower the PSD.

    Hann windows a quarter of their length apart weigh every sample alike.
    """

    def __init__(self, sampling: Sampling, ports: int) -> None:
        from scipy.fft import next_fast_len  # slow to import

        self.sampling, self.ports = sampling, ports
        self.hop = next_fast_len(round(_HANN_BINS * sampling.rate_hz / RESOLUTION_HZ / 4), True)
        size = 4 * self.hop
        self._window = (np.sin(np.pi * np.arange(size) / size) ** 2).astype(np.float32)
        offsets = (
            np.fft.rfftfreq(size, 1.0)
            if sampling.real
            else np.fft.fftshift(np.fft.fftfreq(size, 1.0))
        )
        self.frequencies_hz: Reals = sampling.centre_hz + offsets * sampling.rate_hz
        self._energy = np.zeros((ports, len(offsets)))
        self._histogram = np.zeros((ports, len(_LEVELS_DB)), int)
        self._peak, self._sum = np.zeros(ports), np.zeros(ports)
        self._pending = np.zeros((ports, 3 * self.hop), np.float32)
        self.samples = 0

    def add(self, samples: NDArray[Any]) -> None:
        """More of a burst."""
        samples = np.where(np.abs(samples) < 1e15, samples, 0)
        power = np.abs(samples) ** 2
        self.samples += samples.shape[1]
        self._sum += power.sum(axis=1, dtype=float)
        self._peak = np.maximum(self._peak, power.max(axis=1, initial=0))
        steps = (10 * np.log10(np.maximum(power, 1e-37)) - _LEVELS_DB[0]) / 0.05
        for counts, row in zip(self._histogram, steps.astype(int), strict=True):
            counts += np.bincount(row, minlength=len(counts))
        self._transform(samples)

    def add_edge(self, samples: NDArray[Any]) -> None:
        """Samples just before or after a burst: cutting them off would splatter."""
        self._transform(np.where(np.abs(samples) < 1e15, samples, 0))

    def end_burst(self, edge: NDArray[Any]) -> None:
        self.add_edge(edge)
        self._transform(np.zeros((self.ports, 4 * self.hop - 1), np.float32))
        self._pending = np.zeros((self.ports, 3 * self.hop), np.float32)

    @property
    def psd(self) -> Reals:
        """The samples' unit squared for each hertz, shape (ports, frequencies)."""
        weight = np.sum(self._window.astype(float) ** 2) / self.hop
        sides = 2 if self.sampling.real else 1
        return sides * self._energy / (weight * self.samples * self.sampling.rate_hz)

    @property
    def mean_power(self) -> Reals:
        return self._sum / self.samples

    @property
    def papr_db(self) -> Reals:
        """Of each port; NaN for a silent one. Of the envelope, unless the samples are real."""
        with np.errstate(invalid="ignore"):
            return 10 * np.log10(self._peak / self.mean_power)

    def ccdf(self, port: int) -> tuple[Reals, Reals]:
        """Levels in dB over the mean power, and the share of samples at or above each."""
        above = np.cumsum(self._histogram[port, ::-1])[::-1] / self.samples
        return _LEVELS_DB - 10 * np.log10(self.mean_power[port]), above

    def _transform(self, samples: NDArray[Any]) -> None:
        from scipy import fft

        pending, size = np.hstack([self._pending, samples]), 4 * self.hop
        count = max(0, (pending.shape[1] - size) // self.hop + 1)
        self._pending = pending[:, count * self.hop :]
        if not count:
            return
        segments = np.lib.stride_tricks.sliding_window_view(pending, size, axis=1)[:, :: self.hop]
        transform = fft.rfft if self.sampling.real else fft.fft
        energy = (np.abs(transform(segments * self._window)).astype(float) ** 2).sum(axis=1)
        self._energy += energy if self.sampling.real else np.fft.fftshift(energy, axes=1)
