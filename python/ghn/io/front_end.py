"""Between native-rate samples and a radio's converters: level, rate and IQ balance."""

import math
from dataclasses import dataclass

import numpy as np

from ..arrays import Samples
from ..bandplan import BandPlan
from ..conversion import Sampling, from_native, to_native
from ..errors import GhnError
from ..native import kernels

BACKOFF_DB = 15.0
"""Peaks of OFDM then clip once in about 10^14 samples, and 12 bits leave 59 dB."""

LEAST_CLOCK_SCALE = 1e-3
IQ_MEMORY_SAMPLES = 1 << 26
IQ_LEAST_SAMPLES = 1 << 14
IQ_LARGEST_IMAGE = 0.25


@dataclass
class RadioCounters:
    """What went wrong between the host and the converters."""

    overflows: int = 0
    lost_samples: int = 0  # at the native rate
    rx_clipped_samples: int = 0
    clipped_samples: int = 0  # in transmission
    late_bursts: int = 0
    underflows: int = 0

    def __str__(self) -> str:
        met = [f"{name.replace('_', ' ')}: {count}" for name, count in vars(self).items() if count]
        return ", ".join(met) or "no overflow, underflow or clipping"


@dataclass(frozen=True)
class Tuning:
    """Where a radio runs. With a clock scale below 1 the whole waveform is slowed by that factor,
    so its rate, its centre and every frequency in it shrink alike."""

    rate_hz: float
    centre_hz: float
    clock_scale: float = 1.0

    def __post_init__(self) -> None:
        check_clock_scale(self.clock_scale)
        if not 0 < self.rate_hz < math.inf:
            raise GhnError(f"a radio cannot run at {self.rate_hz:g} samples a second")

    def sampling(self, band: BandPlan) -> Sampling:
        """The same before the clock is scaled, less any rounding in what a device reports."""
        rate_hz, centre_hz = self.rate_hz / self.clock_scale, self.centre_hz / self.clock_scale
        return Sampling(
            band.sample_rate if abs(rate_hz - band.sample_rate) < 0.01 else rate_hz,
            band.centre_hz if abs(centre_hz - band.centre_hz) < 1 else centre_hz,
        )


def check_clock_scale(clock_scale: float) -> None:
    if not LEAST_CLOCK_SCALE <= clock_scale <= 1:
        raise GhnError(
            f"the clock scale must be from {LEAST_CLOCK_SCALE:g} to 1, not {clock_scale:g}"
        )


def drive_gain(band: BandPlan, ports: int, backoff_db: float) -> float:
    """The factor that puts a port's rms, at the band plan's PSD, so far below full scale."""
    if not 0 <= backoff_db <= 100:
        raise GhnError(f"the back-off must be from 0 to 100 dB, not {backoff_db:g}")
    return 10 ** (-backoff_db / 20) / math.sqrt(np.sum(band.amplitudes() ** 2) / ports)


class Drive:
    """From native-rate samples in root watts to what a radio sends."""

    def __init__(
        self, band: BandPlan, tuning: Tuning, ports: int, backoff_db: float, counters: RadioCounters
    ) -> None:
        self.gain = drive_gain(band, ports, backoff_db)
        self.converter = from_native(band, tuning.sampling(band), ports)
        self._counters = counters
        self._owed = 0.0  # samples of this burst that the filter still holds

    def push(self, samples: Samples, end: bool) -> Samples:
        """Converts part of a burst; the last part brings out all that the filter holds."""
        converted = self.converter.push(samples)
        self._owed += samples.shape[1] * self.converter.ratio - converted.shape[1]
        if end and self.converter.latency:
            # However its start is rounded, a burst must end before the next may begin.
            length = max(converted.shape[1] + math.floor(self._owed) - 1, 0)
            converted = np.hstack([converted, self.converter.flush()])[:, :length]
            self._owed = 0.0
        out = np.empty(converted.shape, np.complex64)
        for source, target in zip(converted, out, strict=True):
            self._counters.clipped_samples += kernels.scale_and_clip(source, target, self.gain)
        return out


class IqBalance:
    """Estimates one channel's IQ imbalance from the signal alone.

    OFDM and noise are circular: the mean of x^2 is zero. Imbalance adds an image, a multiple of
    conj(x), and the multiple that undoes it is the one that makes the samples circular again.
    The sums weigh samples by their power, so idle time does not wash out what frames have shown.
    """

    def __init__(self) -> None:
        self._squares, self._power, self._samples = 0j, 0.0, 0

    def learn(self, samples: Samples) -> None:
        if count := len(samples):
            total, squares, power = kernels.moments(samples)
            kept = math.exp(-count / IQ_MEMORY_SAMPLES)
            self._squares = kept * self._squares + squares - total**2 / count  # without DC
            self._power = kept * self._power + power - abs(total) ** 2 / count
            self._samples += count

    @property
    def image(self) -> complex:
        """w, where x + w conj(x) is free of the image; 0 until it is known."""
        if self._samples < IQ_LEAST_SAMPLES or self._power <= abs(self._squares):
            return 0j
        image = -self._squares / (self._power + math.sqrt(self._power**2 - abs(self._squares) ** 2))
        return image if abs(image) < IQ_LARGEST_IMAGE else 0j  # else it is no mixer's doing


class Intake:
    """From what a radio receives to native-rate samples."""

    def __init__(
        self, band: BandPlan, tuning: Tuning, ports: int, correct_iq: bool, counters: RadioCounters
    ) -> None:
        self.gain = 1.0
        self.converter = to_native(band, tuning.sampling(band), ports)
        self._balances = [IqBalance() for _ in range(ports)] if correct_iq else []
        self._counters = counters

    def push(self, samples: Samples) -> Samples:
        out = np.empty(samples.shape, np.complex64)
        for port, (source, target) in enumerate(zip(samples, out, strict=True)):
            image = 0j
            if self._balances:
                self._balances[port].learn(source)
                image = self._balances[port].image
            clipped = kernels.scale_and_balance(source, target, self.gain, image)
            self._counters.rx_clipped_samples += clipped
        return self.converter.push(out)

    def skip(self, count: int) -> tuple[Samples, int]:
        """The radio lost `count` samples: gives what came before them, and the native gap."""
        rest, gap = self.converter.skip(count)
        self._counters.overflows += 1
        self._counters.lost_samples += gap
        return rest, gap
