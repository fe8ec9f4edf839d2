"""The filters of the resampling kernel, which rate conversion and the wire simulator share.

The signal reaches the upper edge of the native band, so the permanently masked subcarriers at the
lower edge are all the room there is between it and its images. The band filter is therefore not
centred on F_US: it passes the occupied subcarriers, and each skirt takes up that room.
"""

import math
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any

import numpy as np
from gnuradio.modemkit.arrays import Complexes, Reals

from .bandplan import BandPlan, Span
from .native import kernels

_KAISER_BETA = 8.4  # 85 dB
_SKIRT_CYCLES = 5.4  # the filter's length in seconds times a skirt's width in hertz, at that beta
_SKIRT_SHARE = 0.8  # of the room; the rest passes the outer subcarriers' nearest sidelobes
_WIDEST = 0.54  # share of the inverse FFT's rate that the interpolator is good for


def occupied_hz(band: BandPlan) -> Span:
    """The lowest and highest subcarrier that any mask may leave."""
    usable = band.frequencies_hz[
        band.permitted & (band.frequencies_hz < band.medium.masked_from_hz)
    ]
    return float(usable[0]), float(usable[-1])


@dataclass(frozen=True)
class BandFilter:
    """A linear-phase filter that passes `low_hz` to `high_hz` and stops `room_hz` further out."""

    low_hz: float
    high_hz: float
    room_hz: float

    @classmethod
    def of(cls, band: BandPlan, rate_hz: float = math.inf) -> "BandFilter":
        """The filter that stops the images of sampling at the native rate and at `rate_hz`."""
        low, high = occupied_hz(band)
        return cls(low, high, min(low + band.spacing_hz, rate_hz - (high - low)))

    @property
    def length_s(self) -> float:
        return _SKIRT_CYCLES / (_SKIRT_SHARE * self.room_hz)

    def gain(self, frequencies_hz: Reals) -> Reals:
        """The response about a delay of zero: a Kaiser window's spectrum, summed over the band."""
        x = np.linspace(-1, 1, 4097) * _SKIRT_CYCLES / _SKIRT_SHARE
        lobe = np.sinc(np.sqrt((x**2 - (_KAISER_BETA / np.pi) ** 2).astype(complex))).real
        step = (np.cumsum(lobe) - lobe / 2) / lobe.sum()
        inside = np.minimum(frequencies_hz - self.low_hz, self.high_hz - frequencies_hz)
        return np.interp((inside + self.room_hz / 2) * self.length_s, x, step)


@dataclass(frozen=True)
class Blocks:
    """How the kernel cuts input of that rate and centre, for a response of `history` samples."""

    band_filter: BandFilter
    rate_hz: float
    centre_hz: float
    history: int

    @property
    def size(self) -> int:
        return _fast_size(max(1024, 7 * self.history))

    @cached_property
    def bins(self) -> range:
        passed, per_hz = self.band_filter, self.size / self.rate_hz
        first = math.floor((passed.low_hz - passed.room_hz - self.centre_hz) * per_hz)
        return range(first, math.ceil((passed.high_hz + passed.room_hz - self.centre_hz) * per_hz))

    @property
    def frequencies_hz(self) -> Reals:
        """The line frequency of each bin of the response."""
        return self.centre_hz + np.array(self.bins) * self.rate_hz / self.size

    @property
    def inverse_size(self) -> int:
        return _fast_size(len(self.bins) / _WIDEST)

    def response(self, delay: int) -> Complexes:
        """The band filter on each bin, delayed by that many input samples."""
        turns = np.array(self.bins) * delay / self.size
        return self.band_filter.gain(self.frequencies_hz) * np.exp(-2j * np.pi * turns)

    def cut(self, response: Complexes, shift: int = 0) -> Complexes:
        """That response, `shift` half samples later, and faded out at both ends of the history."""
        taps = np.roll(self.taps(response), shift, axis=-1)
        index = np.arange(taps.shape[-1])
        from_end = np.minimum(index, 2 * self.history - index)
        window = np.sin(np.pi / 2 * np.clip(8 * from_end / self.history, 0, 1)) ** 2
        return np.fft.fft(taps * window)[..., : len(self.bins)].astype(np.complex64)

    def taps(self, response: Complexes) -> Complexes:
        """The impulse response, two taps to an input sample."""
        return np.fft.ifft(response, 2 * self.size)

    def kernel(self, inputs: int, outputs: int, output_centre: float, start: float) -> Any:
        """A kernel whose first output is the filtered input's sample `start`.

        output_centre: the line frequency that the output is centred on, in cycles a sample.
        """
        return kernels.Resampler(
            inputs=inputs,
            outputs=outputs,
            size=self.size,
            history=self.history,
            inverse_size=self.inverse_size,
            first_bin=self.bins.start,
            bins=len(self.bins),
            input_centre=self.centre_hz / self.rate_hz,
            output_centre=output_centre,
            start=start,
            interpolator=_interpolator(),
        )


def _fast_size(least: float) -> int:
    """Without measuring, FFTW plans a power of two above 2048 badly: 7680 takes half of 8192."""
    factors = (2, 3, 5) if least <= 2048 else (3, 5, 15)
    return min(factor << math.ceil(math.log2(least / factor)) for factor in factors)


@cache
def _interpolator() -> Reals:
    """For each fraction of a sample, the taps that delay the band with the least squared error."""
    count, phases = kernels.Resampler.TAPS, kernels.Resampler.PHASES
    taps = np.arange(count) - (count // 2 - 1)
    instants = np.arange(phases + 1) / phases
    gram = np.sinc(_WIDEST * (taps[:, None] - taps))
    return np.linalg.solve(gram, np.sinc(_WIDEST * (taps[:, None] - instants))).T
