"""Between native-rate samples and a radio's converters: level, rate and IQ balance."""

import math
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Self

import numpy as np
from gnuradio.modemkit.arrays import Samples

from ..bandplan import BandPlan
from ..conversion import Sampling, from_native, to_native
from ..errors import GhnError
from ..native import kernels
from .iq_balance import IqBalance

BACKOFF_DB = 15.0
"""Peaks of OFDM then clip once in about 10^14 samples, and 12 bits leave 59 dB."""

LEAST_CLOCK_SCALE = 1e-3
JITTER_SAMPLES = 1  # drivers round their time stamps

Ports = Samples | Sequence[Samples]


@dataclass
class RadioCounters:
    """What went wrong between the host and the converters."""

    overflows: int = 0
    lost_samples: int = 0  # at the native rate
    rx_clipped_samples: int = 0
    clipped_samples: int = 0  # in transmission
    late_bursts: int = 0
    underflows: int = 0
    missed_bursts: int = 0  # those of the late ones that the host dropped itself
    bursts: int = field(default=0, compare=False)  # handed over, whatever became of them

    def __str__(self) -> str:
        faults = vars(self) | {"bursts": 0}
        met = [f"{name.replace('_', ' ')}: {count}" for name, count in faults.items() if count]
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

    @classmethod
    def of(cls, band: BandPlan, clock_scale: float = 1.0, rate_hz: float = 0) -> Self:
        """On the band plan's centre, and at its rate unless another is given."""
        return cls(
            rate_hz or band.sample_rate * clock_scale, band.centre_hz * clock_scale, clock_scale
        )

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
        self.converter = from_native(band, tuning.sampling(band), ports)
        self.gain = drive_gain(band, ports, backoff_db)
        self._counters = counters
        self._owed = 0.0  # output that lies before the end of the input, and is still to come
        self._early = 0  # of that, what lies before this burst

    def push(self, samples: Samples, end: bool) -> Samples:
        """Converts part of a burst, and scales it into a new array."""
        converted = self.convert(samples, end)
        out = np.empty(converted.shape, np.complex64)
        for source, target in zip(converted, out, strict=True):
            self._counters.clipped_samples += kernels.scale_and_clip(source, target, self.gain)
        return out

    def convert(self, samples: Samples, end: bool) -> Samples:
        """The rate alone. A burst's last part brings out all that the filter holds."""
        converter = self.converter
        converted = converter.push(samples)
        self._owed += samples.shape[1] * converter.ratio - converted.shape[1]
        early, self._early = self._early, max(self._early - converted.shape[1], 0)
        if end and converter.latency:
            # However its start is rounded, a burst must end before the next may begin.
            length = max(converted.shape[1] + math.floor(self._owed) - 2, 0)
            rest, skipped = converter.skip(converter.latency)
            converted = np.hstack([converted, rest])[:, :length]
            self._owed += converter.latency * converter.ratio - rest.shape[1] - skipped
            self._early = round(self._owed)
        return converted[:, early:]


@dataclass(frozen=True, eq=False)
class Chunk:
    """Received samples, the position of the first, and how many were lost just before it."""

    samples: Samples
    position: int
    gap: int = 0

    @property
    def end(self) -> int:
        return self.position + self.samples.shape[1]


class Intake:
    """From what a radio receives to native-rate samples, which gather in `chunks`."""

    def __init__(
        self, band: BandPlan, tuning: Tuning, ports: int, correct_iq: bool, counters: RadioCounters
    ) -> None:
        self.gains = [1.0] * ports
        self.converter = to_native(band, tuning.sampling(band), ports)
        self.chunks: deque[Chunk] = deque()
        self._balances = [IqBalance() for _ in range(ports)] if correct_iq else []
        self._counters = counters
        self._position = self._gap = 0

    def push(self, samples: Ports, lost: int = 0, out: Samples | None = None) -> None:
        """`lost` of the radio's samples went missing before these. `out` may be `samples`."""
        if out is None:
            out = np.empty((len(samples), len(samples[0])), np.complex64)
        for port, (source, target) in enumerate(zip(samples, out, strict=True)):
            image = 0j
            if self._balances:
                self._balances[port].learn(source)
                image = self._balances[port].image
            clipped = kernels.scale_and_balance(source, target, self.gains[port], image)
            self._counters.rx_clipped_samples += clipped
        self.push_scaled(out, lost)

    def push_scaled(self, samples: Samples, lost: int) -> None:
        """The rate alone: at the native one, the chunk is the array itself."""
        if lost:
            rest, gap = self.converter.skip(lost)
            self._add(rest)
            self._gap += gap
            self._counters.overflows += 1
            self._counters.lost_samples += gap
        self._add(self.converter.push(samples))

    def _add(self, samples: Samples) -> None:
        if samples.size:
            self.chunks.append(Chunk(samples, self._position + self._gap, self._gap))
            self._position, self._gap = self.chunks[-1].end, 0
