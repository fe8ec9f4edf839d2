"""Streaming filters. None delays the signal: each holds its last samples back instead."""

import math
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

_REJECTION_DB = 80.0
_KAISER_BETA = 0.1102 * (_REJECTION_DB - 8.7)
_PHASES = 4096  # in a sample of the lower rate: the nearest one is right to -70 dB
_BATCH_PRODUCTS = 1 << 17  # stays in cache


def windowed_sinc(time: NDArray[np.float64], reach: float) -> NDArray[np.float64]:
    """The pulse that interpolates between samples at whole `time`s; 0 from `reach` on."""
    return np.sinc(time) * kaiser(time / reach)


def kaiser(place: NDArray[np.float64]) -> NDArray[np.float64]:
    """Read from a table, since numpy's Bessel function is slow enough to delay a command."""
    return np.interp(place, np.linspace(-1, 1, _PHASES), np.kaiser(_PHASES, _KAISER_BETA), 0, 0)


def sinc_reach(rate_hz: float, passband_hz: float) -> int:
    """How many samples to either side keep the passband clear of its images."""
    transition = max(1 - 2 * passband_hz / rate_hz, 0.1)
    return math.ceil((_REJECTION_DB - 8) / (14.36 * transition) / 2) + 1


class Resampler:
    """From one rate to any other, real or complex. Output k is the input at k / `to_hz` seconds."""

    def __init__(self, from_hz: float, to_hz: float, passband_hz: float) -> None:
        self._step = from_hz / to_hz
        stretch = max(self._step, 1.0)
        reach = sinc_reach(min(from_hz, to_hz), passband_hz)
        self._reach = math.ceil(reach * stretch)
        self._phases = math.ceil(_PHASES / stretch)
        if self._step != 1:
            fractions = np.arange(self._phases + 1)[:, None] / self._phases
            time = np.arange(1 - self._reach, self._reach + 1) - fractions
            self._taps = (windowed_sinc(time / stretch, reach) / stretch).astype(np.float32)
        self._held: NDArray[Any] = np.zeros(self._reach - 1, np.float32)
        self._dropped = self._made = 0

    def push(self, samples: NDArray[Any]) -> NDArray[Any]:
        if self._step == 1:
            self._held = samples[:0]
            return samples
        held = np.concatenate([self._held, samples])
        windows = len(held) - 2 * self._reach + 1
        times = np.arange(self._made, (self._dropped + windows) / self._step + 1) * self._step
        times = times[times < self._dropped + windows] - self._dropped
        firsts = times.astype(np.intp)
        phases = np.rint((times - firsts) * self._phases).astype(np.intp)
        output = np.empty(len(times), held.dtype)
        batch = max(_BATCH_PRODUCTS // self._reach // 2, 1)
        for start in range(0, len(times), batch):
            part = slice(start, start + batch)
            around = sliding_window_view(held, 2 * self._reach)[firsts[part]]
            output[part] = np.einsum("ij,ij->i", around, self._taps[phases[part]])
        self._made += len(times)
        self._held = held[max(windows, 0) :]
        self._dropped += max(windows, 0)
        return output

    def flush(self) -> NDArray[Any]:
        """What was held back, as if silence followed."""
        return self.push(np.zeros(0 if self._step == 1 else self._reach, self._held.dtype))


class Fir:
    """A filter whose tap number `centre` counts as no delay."""

    def __init__(self, taps: NDArray[Any], centre: int) -> None:
        self._taps, self._centre = taps, centre
        self._held: NDArray[Any] = np.zeros(len(taps) - 1 - centre, np.float32)

    def push(self, samples: NDArray[Any]) -> NDArray[Any]:
        held = np.concatenate([self._held, samples])
        count = max(len(held) - len(self._taps) + 1, 0)
        self._held = held[count:]
        return np.convolve(held, self._taps, "valid") if count else held[:0]

    def flush(self) -> NDArray[Any]:
        return self.push(np.zeros(self._centre, np.float32))
