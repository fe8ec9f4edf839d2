"""What every waveform has in common: its signal, its two ends and what a receiver reports."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
from gnuradio.modemkit.errors import InputError
from numpy.typing import NDArray

SAMPLE_RATE_HZ = 9600
PASSBAND_HZ = 3700.0  # the widest waveform ends at 3420 Hz, and may be detuned

Signal = NDArray[np.complex64]
"""Analytic audio at SAMPLE_RATE_HZ, not shifted: its real part is the audio.

A transmitter's mean |x|^2 is 1; a receiver takes any level. Diversity is shape (branches, n).
"""

Bits = NDArray[np.uint8]
"""One bit an element, 0 or 1."""


@dataclass(frozen=True)
class Start:
    """A transmission was found, `time_s` after the first sample, with its carrier that far off."""

    time_s: float
    rate: int
    interleaver: str
    offset_hz: float


@dataclass(frozen=True, eq=False)
class Data:
    """The next bits of the transmission, and the SNR at which they came."""

    bits: Bits
    snr_db: float


@dataclass(frozen=True)
class End:
    """The transmission is over. `complete` says that its end word was seen."""

    time_s: float
    complete: bool


Event = Start | Data | End


class Receiver(Protocol):
    @property
    def counters(self) -> Any:
        """A small dataclass, for reports."""

    def push(self, samples: Signal) -> list[Event]:
        """Any number of samples: how they are cut does not change the result."""

    def flush(self) -> list[Event]:
        """The input has ended: what is missing counts as erasures."""


def check_choice(owner: str, what: str, value: object, choices: Collection[object]) -> None:
    if value not in choices:
        raise InputError(f"{owner} has no {what} {value!r}: choose {', '.join(map(str, choices))}")


def to_bits(octets: bytes) -> Bits:
    """Each octet's lowest bit first."""
    return np.unpackbits(np.frombuffer(octets, np.uint8), bitorder="little")


def to_octets(bits: Bits) -> bytes:
    """The reverse of `to_bits`; zeros fill the last octet."""
    return np.packbits(bits, bitorder="little").tobytes()


class Packer:
    """`to_octets` for bits that come in pieces."""

    def __init__(self) -> None:
        self._held: Bits = np.zeros(0, np.uint8)

    def push(self, bits: Bits) -> bytes:
        bits = np.concatenate([self._held, bits])
        whole, self._held = np.split(bits, [len(bits) - len(bits) % 8])
        return to_octets(whole)

    def flush(self) -> bytes:
        rest, self._held = self._held, self._held[:0]
        return to_octets(rest)
