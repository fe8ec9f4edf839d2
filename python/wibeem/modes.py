"""Table 1's bands and rates, with their chips and pulses, and the channels of 6.2.3."""

from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any

import numpy as np
from gnuradio.modemkit.arrays import Complexes, Reals
from gnuradio.modemkit.errors import InputError

from . import assumed

CHANNELS = range(27)
MOST_SAMPLE_RATE = 250e6

_SYMBOL_0 = "11011001110000110101001000101110"  # Figure 8


def is_within(value: Any, low: float, high: float) -> bool:
    """False also for NaN, and for what is no number."""
    return isinstance(value, Real) and low <= float(value) <= high


@dataclass(frozen=True)
class Band:
    """rates: in kbit/s, the fastest first."""

    name: str
    channels: range
    chip_rate: float
    rates: tuple[float, ...]
    binary: bool

    @property
    def bits(self) -> int:
        """Of a symbol."""
        return 1 if self.binary else 4

    @property
    def chips(self) -> int:
        """Of a block: one chip sequence, which is a symbol at the fastest rate."""
        return len(assumed.BPSK_CHIPS if self.binary else _SYMBOL_0)

    @property
    def block_s(self) -> float:
        return self.chips / self.chip_rate

    @property
    def width_hz(self) -> float:
        """Of a channel, and the least sample rate."""
        return 2 * self.chip_rate if self.binary else self.chip_rate

    @property
    def pulse_reach(self) -> int:
        """In chips on each side of the centre. The raised cosine is cut off 48 dB down."""
        return 4 if self.binary else 1

    def repeats(self, rate: float) -> int:
        """Blocks a symbol. 6.6.3.4."""
        return round(self.rates[0] / rate)

    def codes(self) -> Complexes:
        """The chips of each symbol. Even chips of O-QPSK lie on I, odd ones on Q. 6.6.3.5."""
        first = np.array(
            [2 * int(c) - 1 for c in (assumed.BPSK_CHIPS if self.binary else _SYMBOL_0)]
        )
        if self.binary:
            return np.array([first, -first], np.complex64)
        turned = np.array([np.roll(first, 4 * symbol) for symbol in range(8)]) * np.tile(
            [1, 1j], 16
        )
        return np.vstack([turned, turned.conj()]).astype(np.complex64)

    def pulse(self, chips: Reals) -> Reals:
        """At that many chips from its centre. 6.6.3.6, or a raised cosine of roll-off 1."""
        if self.binary:
            shape = np.sinc(2 * chips) + (np.sinc(2 * chips - 1) + np.sinc(2 * chips + 1)) / 2
        else:
            shape = np.cos(np.pi / 2 * chips)
        return np.where(np.abs(chips) < self.pulse_reach, shape, 0)

    @property
    def pulse_energy(self) -> float:
        """In chips, and so the mean power of chips of size 1."""
        return 0.75 if self.binary else 1.0

    @property
    def overlap(self) -> float:
        """The pulse's correlation with itself one chip later."""
        return 1 / 6 if self.binary else 1 / np.pi

    def check_sample_rate(self, sample_rate: float) -> None:
        if not is_within(sample_rate, self.width_hz, MOST_SAMPLE_RATE):
            raise InputError(
                f"the {self.name} band needs a sample rate from {self.width_hz / 1e6:g} to "
                f"{MOST_SAMPLE_RATE / 1e6:g} MS/s, not {sample_rate!r} S/s"
            )


BANDS = (
    Band("868 MHz", range(1), 300e3, (20,), binary=True),
    Band("915 MHz", range(1, 11), 600e3, (40,), binary=True),
    Band("2450 MHz", range(11, 27), 2e6, (250, 125, 62.5, 31.25), binary=False),
)
RATES = tuple(rate for band in reversed(BANDS) for rate in band.rates)


def band_of_channel(channel: int) -> Band:
    if not (isinstance(channel, Integral) and channel in CHANNELS):
        raise InputError(f"the channels are 0 to 26, not {channel!r:.40}")
    return next(band for band in BANDS if channel in band.channels)


def band_of_rate(rate: float) -> Band:
    if not (isinstance(rate, Real) and rate in RATES):
        raise InputError(f"the rates are {', '.join(map(str, RATES))} kbit/s, not {rate!r:.40}")
    return next(band for band in BANDS if rate in band.rates)


def centre_hz(channel: int) -> float:
    """6.2.3."""
    band = band_of_channel(channel)
    first_hz, spacing_hz = ((868.3e6, 0), (906e6, assumed.SPACING_915_HZ), (2405e6, 5e6))[
        BANDS.index(band)
    ]
    return first_hz + spacing_hz * (channel - band.channels[0])


def nearest_channel(frequency_hz: float) -> int:
    return min(CHANNELS, key=lambda channel: abs(centre_hz(channel) - frequency_hz))
