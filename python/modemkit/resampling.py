"""Streaming filters. None delays the signal: each holds its last samples back instead."""

import math
from functools import lru_cache
from typing import Any

import numpy as np
from gnuradio import _modemkit_kernels as kernels
from numpy.typing import NDArray

_REJECTION_DB = 80.0
_WINDOW_POINTS = 4096


def windowed_sinc(
    time: NDArray[np.float64], reach: float, rejection_db: float = _REJECTION_DB
) -> NDArray[np.float64]:
    """The pulse that interpolates between samples at whole `time`s; 0 from `reach` on."""
    return np.sinc(time) * kaiser(time / reach, rejection_db)


def kaiser(place: NDArray[np.float64], rejection_db: float = _REJECTION_DB) -> NDArray[np.float64]:
    """Read from a table, since numpy's Bessel function is slow enough to delay a command."""
    return np.interp(place, np.linspace(-1, 1, _WINDOW_POINTS), _window(rejection_db), 0, 0)


@lru_cache(8)
def _window(rejection_db: float) -> NDArray[np.float64]:
    return np.kaiser(_WINDOW_POINTS, 0.1102 * (rejection_db - 8.7))


def sinc_reach(rate_hz: float, passband_hz: float) -> int:
    """How many samples to either side keep the passband clear of its images."""
    return _least_reach(rate_hz, passband_hz, _REJECTION_DB) + 1


def _least_reach(rate_hz: float, passband_hz: float, rejection_db: float) -> int:
    transition = max(1 - 2 * passband_hz / rate_hz, 0.1)
    return math.ceil((rejection_db - 8) / (14.36 * transition) / 2)


class Interpolator:
    """The values between samples, filtered as they must be for a rate of about `to_hz`.

    reach: how many samples to either side of an instant count.
    """

    def __init__(
        self, from_hz: float, to_hz: float, passband_hz: float, rejection_db: float | None = None
    ) -> None:
        stretch, lower_hz = max(from_hz / to_hz, 1.0), min(from_hz, to_hz)
        if rejection_db is None:
            rejection_db, reach = _REJECTION_DB, sinc_reach(lower_hz, passband_hz)
        else:
            reach = _least_reach(lower_hz, passband_hz, rejection_db)
        self.reach = math.ceil(reach * stretch)
        width = kernels.TAP_MULTIPLE * math.ceil(2 * self.reach / kernels.TAP_MULTIPLE)
        # So many that the error of taking the nearest one is about as low as the images.
        phases = 2 ** max(math.ceil(math.log2(0.4 * 10 ** (rejection_db / 20) / stretch)), 0)
        time = np.arange(1 - width // 2, width // 2 + 1) - np.arange(phases)[:, None] / phases
        taps = windowed_sinc(time / stretch, reach, rejection_db) / stretch
        self._kernel = kernels.Interpolator(taps, width)

    def __call__(
        self, samples: NDArray[Any], origin: float, step: float, count: int, first: int = 0
    ) -> NDArray[Any]:
        """One row at `origin + (first + k) * step`, for k below `count`. Silence lies around it."""
        kernel = self._kernel.iq if samples.dtype.kind == "c" else self._kernel.real
        return kernel(samples, origin, step, first, count)


class Resampler:
    """From one rate to any other, real or complex. Output k is the input at k / `to_hz` seconds."""

    def __init__(self, from_hz: float, to_hz: float, passband_hz: float) -> None:
        self._step = from_hz / to_hz
        self._between = Interpolator(from_hz, to_hz, passband_hz) if self._step != 1 else None
        self._reach = self._between.reach if self._between else 0
        self._held: NDArray[Any] = np.zeros(0, np.float32)
        self._dropped = self._made = 0

    def push(self, samples: NDArray[Any]) -> NDArray[Any]:
        if self._between is None:
            self._held = samples[:0]
            return samples
        held = np.concatenate([self._held, samples])
        known = self._dropped + len(held) - self._reach
        count = max(math.ceil(known / self._step) - self._made, 0)
        output = self._between(held, -self._dropped, self._step, count, self._made)
        self._made += count
        self._held = held[max(len(held) - 2 * self._reach, 0) :]
        self._dropped += len(held) - len(self._held)
        return output.astype(held.dtype, copy=False)

    def flush(self) -> NDArray[Any]:
        """What was held back, as if silence followed."""
        return self.push(np.zeros(self._reach, self._held.dtype))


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
