"""From a signal that is off tune, on the other sideband, or I and Q, to the waveforms' own."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from gnuradio.modemkit.resampling import Resampler
from numpy.typing import NDArray

from ..waveform import SAMPLE_RATE_HZ, Signal
from .conversion import FromAudio

MIDDLE_HZ = 1800.0
_HALF_WIDTH_HZ = 1900.0


@dataclass(frozen=True)
class Tuning:
    """middle_hz: where the input has what was sent at 1800 Hz. mirrored: the other sideband."""

    middle_hz: float = MIDDLE_HZ
    mirrored: bool = False
    iq: bool = False

    def corrected(self, offset_hz: float) -> "Tuning":
        """For a signal that this tuning leaves so much too high."""
        return replace(self, middle_hz=self.middle_hz + offset_hz * (-1 if self.mirrored else 1))


class _Mixer:
    def __init__(self, cycles: float) -> None:
        self._cycles, self._phase = cycles, 0.0

    def push(self, samples: NDArray[Any]) -> Signal:
        turns = self._phase + self._cycles * np.arange(len(samples))
        self._phase = (self._phase + self._cycles * len(samples)) % 1
        return samples * np.exp(2j * np.pi * (turns % 1).astype(np.float32))


class Tuner:
    """As `FromAudio`. With `tuning.iq` it takes complex samples."""

    def __init__(self, rate_hz: float, tuning: Tuning) -> None:
        self._tuning = tuning
        self._audio = FromAudio(SAMPLE_RATE_HZ if tuning.iq else rate_hz)
        self._down = _Mixer(-tuning.middle_hz / (rate_hz if tuning.iq else SAMPLE_RATE_HZ))
        self._up = _Mixer(MIDDLE_HZ / SAMPLE_RATE_HZ)
        self._narrow = Resampler(rate_hz, SAMPLE_RATE_HZ, _HALF_WIDTH_HZ) if tuning.iq else None
        self._bad_pairs = 0

    @property
    def bad_samples(self) -> int:
        return self._audio.bad_samples + self._bad_pairs

    def push(self, samples: NDArray[Any]) -> Signal:
        if not self._narrow:
            return self._moved(self._audio.push(samples))
        good = np.abs(samples) < 1e12
        self._bad_pairs += len(good) - np.count_nonzero(good)
        return self._from_middle(self._narrow.push(self._down.push(np.where(good, samples, 0))))

    def flush(self) -> Signal:
        if not self._narrow:
            return self._moved(self._audio.flush())
        return np.concatenate([self._from_middle(self._narrow.flush()), self._audio.flush()])

    def _moved(self, signal: Signal) -> Signal:
        return signal if self._tuning == Tuning() else self._raised(self._down.push(signal))

    def _from_middle(self, baseband: NDArray[Any]) -> Signal:
        """The filter of positive frequencies removes the neighbours below the signal."""
        return self._audio.push(self._raised(baseband))

    def _raised(self, baseband: NDArray[Any]) -> Signal:
        return self._up.push(baseband.conj() if self._tuning.mirrored else baseband)
