"""Between audio as files and sound cards have it, and the signal of the waveforms."""

import math
from typing import Any

import numpy as np
from gnuradio.modemkit.errors import InputError
from gnuradio.modemkit.resampling import Resampler
from numpy.typing import NDArray

from ..waveform import PASSBAND_HZ, SAMPLE_RATE_HZ, Signal
from .analytic import Analytic

LOWEST_INPUT_HZ = 4000
LOWEST_OUTPUT_HZ = 7200
HIGHEST_RATE_HZ = 3_072_000
MAX_CHANNELS = 64

LEVEL_DBFS = -18.0
"""RMS against the largest sample. It leaves room for the peaks of 16 tones, and of fading."""

LEAD_S = 0.3
"""How far an ARQ station's output runs ahead of its input, so that a sound card never runs dry."""

_LARGEST = 1e12  # beyond this a sample's square overflows

Real = NDArray[np.float32]


def check_format(rate_hz: float, channels: int = 1, lowest_hz: float = LOWEST_INPUT_HZ) -> None:
    if not lowest_hz <= rate_hz <= HIGHEST_RATE_HZ:
        limits = f"from {lowest_hz} to {HIGHEST_RATE_HZ} Hz"
        raise InputError(f"the sample rate must be {limits}, not {rate_hz:.10g}")
    if not 1 <= channels <= MAX_CHANNELS:
        raise InputError(f"audio has 1 to {MAX_CHANNELS} channels, not {channels}")


def power_at(level_dbfs: float) -> float:
    """The mean |x|^2 of the analytic signal of audio at that level."""
    if not -200 <= level_dbfs <= 100:
        raise InputError(f"the level must be from -200 to 100 dBFS, not {level_dbfs:g}")
    return 2 * 10 ** (level_dbfs / 10)


class FromAudio(Analytic):
    """bad_samples: how many were not numbers, or absurdly large, and were taken as 0."""

    def __init__(self, rate_hz: float) -> None:
        check_format(rate_hz)
        super().__init__(rate_hz)
        self.bad_samples = 0

    def push(self, audio: NDArray[Any]) -> Signal:
        good = np.abs(audio) < _LARGEST
        if not good.all():
            self.bad_samples += len(good) - np.count_nonzero(good)
            audio = np.where(good, audio, 0)
        return super().push(audio)


class ToAudio:
    """A signal of mean |x|^2 `signal_power` comes out at `level_dbfs`."""

    def __init__(
        self, rate_hz: float, level_dbfs: float = LEVEL_DBFS, signal_power: float = 1.0
    ) -> None:
        check_format(rate_hz, lowest_hz=LOWEST_OUTPUT_HZ)
        self._gain = np.float32(math.sqrt(power_at(level_dbfs) / signal_power))
        self._resampler = Resampler(SAMPLE_RATE_HZ, rate_hz, PASSBAND_HZ)

    def push(self, samples: Signal) -> Real:
        return self._resampler.push(samples.real.astype(np.float32) * self._gain)

    def flush(self) -> Real:
        return self._resampler.flush()
