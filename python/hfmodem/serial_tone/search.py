"""Finding known symbols at an unknown time and carrier."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .modulator import SAMPLES_PER_SYMBOL, SYMBOL_RATE_HZ
from .stream import Stream
from .symbols import Symbols

MAX_OFFSET_HZ = 90  # the texts ask for 75
STEP = SAMPLES_PER_SYMBOL // 2  # samples from one place tried to the next
SPREAD = 13  # symbols by which another path may lead or lag the one found
_SHIFTS_HZ = np.linspace(-15, 15, 51)


@dataclass(frozen=True)
class Sighting:
    """Symbol number `symbol` of a layout came at `place`, with the carrier that far off."""

    symbol: int
    place: float
    offset_hz: float
    drift_hz_s: float = 0.0


class Correlator:
    """Tries a pattern, in which zeros stand for unknown symbols, at `places` places at once."""

    def __init__(self, pattern: Symbols, places: int) -> None:
        self._places = places
        self._symbols = places // 2 + len(pattern)
        self.reach = self._symbols * SAMPLES_PER_SYMBOL
        size = -(-2 * self._symbols // 256) * 256
        steps = int(np.ceil(MAX_OFFSET_HZ * 2 * len(pattern) / SYMBOL_RATE_HZ))
        self.offsets_hz = np.linspace(-MAX_OFFSET_HZ, MAX_OFFSET_HZ, 2 * steps + 1)
        spaced = np.zeros(size, complex)
        spaced[: 2 * len(pattern) : 2] = pattern
        turns = self.offsets_hz[:, None] * np.arange(size) / (2 * SYMBOL_RATE_HZ)
        self._spectra = np.fft.fft(spaced * np.exp(2j * np.pi * turns)).conj()
        self._mask = np.fft.rfft(np.abs(spaced)).conj() * np.count_nonzero(pattern)

    def __call__(self, stream: Stream, place: float) -> NDArray[np.float64]:
        """The share of the power that the pattern explains, shape (offsets, places)."""
        size = self._spectra.shape[1]
        y = stream.baseband(place, self._symbols, matched=True).astype(complex)
        power = np.fft.irfft(np.fft.rfft(np.abs(y) ** 2, size) * self._mask)[: self._places]
        match = np.fft.ifft(np.fft.fft(y, size) * self._spectra)[:, : self._places]
        # In digital silence both are only what the transforms have rounded.
        return (match.real**2 + match.imag**2) / (power + 1e-9 * power.max() + 1e-300)


def echoes(stream: Stream, place: float, symbols: int, offset_hz: float) -> NDArray[np.complex128]:
    """The symbols at each delay near `place`: shape (half symbols of delay, symbols)."""
    first = place - SPREAD * SAMPLES_PER_SYMBOL
    y = stream.baseband(first, symbols + 2 * SPREAD, offset_hz, matched=True).astype(complex)
    return y[np.arange(4 * SPREAD + 1)[:, None] + 2 * np.arange(symbols)]


def refine_offset_hz(
    stream: Stream, places: list[float], pattern: Symbols, offset_hz: float
) -> float:
    """The offset within 15 Hz of `offset_hz` at which the pattern's strong paths are strongest."""
    turns = _SHIFTS_HZ[:, None] * np.arange(len(pattern)) / SYMBOL_RATE_HZ
    tried = pattern.conj() * np.exp(-2j * np.pi * turns)
    power = np.sum(
        [
            np.abs(np.einsum("dn,fn->df", echoes(stream, place, len(pattern), offset_hz), tried))
            ** 2
            for place in places
        ],
        axis=0,
    )
    return offset_hz + float(_SHIFTS_HZ[np.argmax((power**2).sum(axis=0))])
