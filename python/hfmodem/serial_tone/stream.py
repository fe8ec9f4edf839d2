"""The recent input, read at any time, clock and carrier; and a receiver that waits for it."""

from collections.abc import Iterator
from functools import cache
from typing import Generic, TypeVar

import numpy as np
from gnuradio.modemkit.errors import InputError

from ..native import kernels
from ..waveform import SAMPLE_RATE_HZ, Signal
from .modulator import CARRIER_HZ, SAMPLES_PER_SYMBOL, root_raised_cosine
from .symbols import Floats, Symbols

HISTORY = 16 * SAMPLE_RATE_HZ  # more than any receiver goes back, from the newest sample it needs
_LARGEST = 1e30
_PASSBAND_HZ = 1900  # to each side: the widest signal, and half the filter's slope

Output = TypeVar("Output")


@cache
def _pulse(matched: bool) -> Floats:
    reach = kernels.PULSE_TAPS // 2
    time = np.arange(1 - reach, reach + 1) - np.linspace(0, 1, kernels.PULSE_PHASES + 1)[:, None]
    if matched:
        return root_raised_cosine(time / SAMPLES_PER_SYMBOL, 0.3).astype(np.float32)
    window = np.i0(6 * np.sqrt(1 - (time / reach) ** 2)) / np.i0(6)
    return (np.sinc(2 * _PASSBAND_HZ / SAMPLE_RATE_HZ * time) * window).astype(np.float32)


class Stream:
    """Places count samples from the first ever pushed. What is not held reads as zero."""

    def __init__(self, first: int = 0) -> None:
        self.first = self.end = first
        self.ended = False
        self._chunks = [np.zeros(0, np.complex64)]

    def append(self, samples: Signal) -> None:
        self._chunks.append(samples)
        self.end += len(samples)

    def wait(self, place: float) -> Iterator[None]:
        """Yields until the input has reached `place` or has ended."""
        while self.end < place + kernels.PULSE_TAPS and not self.ended:
            yield

    def baseband(
        self,
        place: float,
        symbols: int,
        offset_hz: float = 0.0,
        *,
        drift_hz_s: float = 0.0,
        period: float = SAMPLES_PER_SYMBOL,
        matched: bool = False,
    ) -> Symbols:
        """Two samples a symbol from `place`, where the carrier is `offset_hz` high.

        period: samples a symbol. matched: through a pulse's matched filter, not a flat one.
        """
        if len(self._chunks) > 1:
            self._chunks = [np.concatenate(self._chunks)[-HISTORY:]]
        held = self._chunks[0]
        # Counting from here, not from the oldest sample, keeps the phase free of the chunks.
        origin = max(int(place) - kernels.PULSE_TAPS, self.end - len(held))
        chirp = drift_hz_s / SAMPLE_RATE_HZ**2 / 2
        turns = (CARRIER_HZ + offset_hz) / SAMPLE_RATE_HZ - 2 * chirp * (place - origin)
        samples = held[origin - self.end + len(held) :]
        return kernels.to_baseband(
            samples, place - origin, period / 2, turns, chirp, _pulse(matched), 2 * symbols
        )


class StreamReceiver(Generic[Output]):
    """Runs `_receive`, which reads like a program on the whole input and yields to wait for it."""

    def __init__(self) -> None:
        self._outputs: list[Output] = []
        self._begin(0)

    def _begin(self, place: int) -> None:
        self._stream = Stream(place)
        self._task = self._receive()

    def _receive(self) -> Iterator[None]:
        raise NotImplementedError

    def push(self, samples: Signal) -> list[Output]:
        samples = np.asarray(samples)
        if samples.ndim != 1:
            raise InputError(f"this receiver takes one row of samples, not shape {samples.shape}")
        for first in range(0, len(samples), SAMPLE_RATE_HZ):
            piece = samples[first : first + SAMPLE_RATE_HZ]
            with np.errstate(all="ignore"):
                self._stream.append(np.where(abs(piece) < _LARGEST, piece, 0).astype(np.complex64))
            next(self._task)
        outputs, self._outputs = self._outputs, []
        return outputs

    def flush(self) -> list[Output]:
        self._stream.ended = True
        next(self._task, None)
        self._begin(self._stream.end)
        outputs, self._outputs = self._outputs, []
        return outputs
