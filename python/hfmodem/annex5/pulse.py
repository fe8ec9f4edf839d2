"""The pulse: from symbols to audio, and from audio to two samples a symbol."""

from functools import cache

import numpy as np
from numpy.typing import NDArray

from ..intake import Intake, Samples
from ..waveform import SAMPLE_RATE_HZ
from .frame import BAUD, FRAME_SAMPLES, FRAME_SYMBOLS

# The text gives only the band, 300 to 2700 Hz. A root raised cosine of these values fills it.
CARRIER_HZ = 1500.0
ROLL_OFF = 0.6

SYMBOL_SAMPLES = SAMPLE_RATE_HZ / BAUD
TAIL_SAMPLES = 128
"""By how much a frame's audio outlasts the frame: half of it before its first symbol."""

MARGIN = 64
SPAN = 1280
"""`baseband` reads SPAN samples, from MARGIN before its position."""
_HALVES = round(2 * SPAN / SYMBOL_SAMPLES)
_BINS = np.fft.fftfreq(_HALVES, 1 / _HALVES).astype(int)


def _response(hz: NDArray[np.float64]) -> NDArray[np.float64]:
    return np.cos(np.pi / 2 * np.clip((np.abs(hz) / BAUD - (1 - ROLL_OFF) / 2) / ROLL_OFF, 0, 1))


_MATCHED = _response(_BINS * SAMPLE_RATE_HZ / SPAN)
NOISE_CORRELATION = np.fft.ifft(_MATCHED**2).real / np.mean(_MATCHED**2)
"""Of white noise after `baseband`, by lag. It is also the response to one symbol."""


@cache
def frame_pulses() -> NDArray[np.complex64]:
    """Each symbol's audio, shape (FRAME_SYMBOLS, FRAME_SAMPLES + TAIL_SAMPLES)."""
    fine = 5  # symbols fall on fifths of a sample
    size = fine * 2 * FRAME_SAMPLES
    pulse = np.fft.ifft(_response(np.fft.fftfreq(size, 1 / (fine * SAMPLE_RATE_HZ)))).real
    time = np.arange(FRAME_SAMPLES + TAIL_SAMPLES) - TAIL_SAMPLES // 2
    since = fine * time - round(fine * SYMBOL_SAMPLES) * np.arange(FRAME_SYMBOLS)[:, None]
    pulses = pulse[since] * (np.abs(since) < fine * TAIL_SAMPLES // 2) * fine * SYMBOL_SAMPLES
    return (pulses * np.exp(2j * np.pi * CARRIER_HZ / SAMPLE_RATE_HZ * time)).astype(np.complex64)


def baseband(intake: Intake, position: float, offset_hz: float, count: int) -> Samples:
    """The matched filter's output at each half symbol from `position`, a frame and a bit."""
    first = int(position) - MARGIN
    turns = (CARRIER_HZ + offset_hz) / SAMPLE_RATE_HZ * np.arange(SPAN)
    spectrum = np.fft.fft(intake.take(first, SPAN)[0] * np.exp(-2j * np.pi * turns))[_BINS]
    advance = np.exp(2j * np.pi * _BINS * (position - first) / SPAN)
    return np.fft.ifft(spectrum * _MATCHED * advance)[:count]
