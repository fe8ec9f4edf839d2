"""From real audio to its positive frequencies."""

from typing import Any

import numpy as np
from gnuradio.modemkit.resampling import Fir, Resampler, kaiser, windowed_sinc
from numpy.typing import NDArray

from ..waveform import PASSBAND_HZ, SAMPLE_RATE_HZ, Signal

_HILBERT_REACH = 95  # the image is 80 dB down from 130 Hz on


class Analytic:
    """Real audio of any rate to the signal that the waveforms work on."""

    def __init__(self, rate_hz: float = SAMPLE_RATE_HZ) -> None:
        self._resampler = Resampler(rate_hz, SAMPLE_RATE_HZ, PASSBAND_HZ)
        time = np.arange(-_HILBERT_REACH, _HILBERT_REACH + 1)
        half_band = windowed_sinc(time / 2, (_HILBERT_REACH + 1) / 2)
        taps = half_band * np.array([1, 1j, -1, -1j])[time % 4]
        hum = kaiser(time / (_HILBERT_REACH + 1))
        taps -= hum * taps.sum() / hum.sum()  # a null at 0 Hz, for sound cards with an offset
        self._positive = Fir(taps.astype(np.complex64), _HILBERT_REACH)

    def push(self, audio: NDArray[Any]) -> Signal:
        resampled = self._resampler.push(
            audio.astype("F" if np.iscomplexobj(audio) else "f", copy=False)
        )
        return self._positive.push(resampled).astype(np.complex64, copy=False)

    def flush(self) -> Signal:
        rest = self._positive.push(self._resampler.flush())
        return np.concatenate([rest, self._positive.flush()]).astype(np.complex64, copy=False)
