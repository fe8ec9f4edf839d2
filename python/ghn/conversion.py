"""Between native baseband and samples at any rate and centre that cover the band."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .bandplan import BandPlan
from .errors import GhnError
from .native import kernels
from .resampling import BandFilter, Blocks, occupied_hz

__all__ = ["Converter", "Sampling", "from_native", "occupied_hz", "to_native"]

MAX_RATIO = 2000
"""The most by which a rate may exceed the native one: 50 GS/s for pb25."""

_LEAST_ROOM_SUBCARRIERS = 16  # between the band and its image; less would need too long a filter


@dataclass(frozen=True)
class Sampling:
    """How samples stand for the line signal. `centre_hz` is the line frequency at their 0 Hz."""

    rate_hz: float
    centre_hz: float
    real: bool = False

    def __post_init__(self) -> None:
        if not 0 < self.rate_hz < math.inf:
            raise GhnError(f"the sample rate must be above zero, not {self.rate_hz:g}")
        if not math.isfinite(self.centre_hz):
            raise GhnError(f"the centre frequency cannot be {self.centre_hz}")

    @classmethod
    def native(cls, band: BandPlan) -> "Sampling":
        return cls(band.sample_rate, band.centre_hz)

    @classmethod
    def of(
        cls,
        band: BandPlan,
        rate_hz: float | None = None,
        centre_hz: float | None = None,
        real: bool = False,
    ) -> "Sampling":
        """What is not given is the band's own; real samples: from 0 Hz, at 2.5 times the rate."""
        if rate_hz is None:
            rate_hz = band.sample_rate * (2.5 if real else 1)
        if centre_hz is None:
            centre_hz = 0.0 if real else band.centre_hz
        return cls(rate_hz, centre_hz, real)

    @property
    def span_hz(self) -> tuple[float, float]:
        """The line frequencies that such samples can hold."""
        half = self.rate_hz / 2
        return self.centre_hz - (0 if self.real else half), self.centre_hz + half

    def covers(self, band: BandPlan) -> bool:
        (low, high), (first, last) = self.span_hz, occupied_hz(band)
        room = self.rate_hz - (last - first)
        return low <= first and last < high and room >= _LEAST_ROOM_SUBCARRIERS * band.spacing_hz

    def check(self, band: BandPlan) -> None:
        if self.rate_hz > MAX_RATIO * band.sample_rate:
            raise GhnError(
                f"{self.rate_hz / 1e6:g} MS/s is over {MAX_RATIO} times the rate of {band.name}"
            )
        if not self.covers(band):
            (low, high), (first, last) = self.span_hz, occupied_hz(band)
            raise GhnError(
                f"{'real' if self.real else 'complex'} samples at {self.rate_hz / 1e6:g} MS/s "
                f"hold {low / 1e6:g} to {high / 1e6:g} MHz, which does not cover {band.name} "
                f"({first / 1e6:.2f} to {last / 1e6:.2f} MHz): it takes complex samples at "
                f"{band.sample_rate / 1e6:g} MS/s around {band.centre_hz / 1e6:g} MHz, "
                f"real ones at {2 * band.sample_rate / 1e6:g} MS/s, or more"
            )


class Converter:
    """A stream from one sampling to another, with the same power and no delay.

    Arrays have the shape (ports, samples): float32 where real, else complex64. Output sample m
    lies at input sample m / ratio, and does not depend on how the input is cut.
    """

    def __init__(self, band: BandPlan, source: Sampling, target: Sampling, ports: int) -> None:
        source.check(band)
        target.check(band)
        if ports not in (1, 2):
            raise GhnError(f"there are 1 or 2 ports, not {ports}")
        self.source, self.target, self.ports = source, target, ports
        self.ratio = target.rate_hz / source.rate_hz
        self.latency = 0
        """The most input samples that `push` holds back."""
        self._kernel: kernels.Resampler | None = None
        if source == target:
            return
        band_filter = BandFilter.of(band, min(source.rate_hz, target.rate_hz))
        self._delay = math.ceil(band_filter.length_s * source.rate_hz / 2) + 1
        blocks = Blocks(band_filter, source.rate_hz, source.centre_hz, 2 * self._delay)
        self.latency = blocks.size - self._delay
        response = math.sqrt(2) ** (source.real + target.real) * blocks.response(self._delay)
        self._kernel = blocks.kernel(ports, ports, target.centre_hz / target.rate_hz, self._delay)
        self._kernel.set_response(np.eye(ports)[..., None] * response)
        self._kernel.set_step(1 / self.ratio)

    @property
    def bad_samples(self) -> int:
        """Samples that were not finite, or absurdly large, and were filtered as zero."""
        return self._kernel.bad_samples if self._kernel else 0

    def push(self, samples: NDArray[Any]) -> NDArray[Any]:
        if np.ndim(samples) != 2 or len(samples) != self.ports:
            raise GhnError(f"samples need the shape ({self.ports}, n), not {np.shape(samples)}")
        return self._typed(self._kernel.push(samples, False) if self._kernel else samples)

    def flush(self) -> NDArray[Any]:
        """All that is held back. The stream may go on, after a short silence."""
        return self.skip(self._delay if self._kernel else 0)[0]

    def skip(self, count: int) -> tuple[NDArray[Any], int]:
        """Jumps over lost input. Gives what was held back, and the output samples lost after it."""
        if not self._kernel:
            return self._typed(np.zeros((self.ports, 0))), count
        zeros = min(count, self._delay)
        rest = self._kernel.push(np.zeros((self.ports, zeros), np.complex64), True)
        return self._typed(rest), self._kernel.skip(count - zeros) if count > zeros else 0

    def _typed(self, samples: NDArray[Any]) -> NDArray[Any]:
        if self.target.real:
            return np.ascontiguousarray(samples.real, np.float32)
        return np.asarray(samples, np.complex64)


def to_native(band: BandPlan, source: Sampling, ports: int = 2) -> Converter:
    return Converter(band, source, Sampling.native(band), ports)


def from_native(band: BandPlan, target: Sampling, ports: int = 2) -> Converter:
    return Converter(band, Sampling.native(band), target, ports)
