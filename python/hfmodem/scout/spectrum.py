"""Where in the spectrum a waveform may lie."""

from functools import cache
from typing import Any

import numpy as np
from gnuradio.modemkit.arrays import Reals
from numpy.typing import NDArray

from ..audio.tuner import MIDDLE_HZ
from ..modem import WAVEFORMS, Transmitter
from ..waveform import SAMPLE_RATE_HZ

_BIN_HZ = 20.0
_REACH_HZ = 2000  # to each side of the middle: a signal, and some of what lies beside it
_MOST_OFFSET_HZ = 900  # of real audio, beyond which the signal would not fit in it
_LEAST_STEP = 1.15  # in power, from beside a signal to within it
_CHANGE_DB = 1.0


class Spectrum:
    def __init__(self, samples: NDArray[Any], rate_hz: float) -> None:
        size, self._iq = round(rate_hz / _BIN_HZ), np.iscomplexobj(samples)
        samples = np.pad(np.where(abs(samples) < 1e12, samples, 0), (0, -len(samples) % size))
        rows = (samples - samples.mean()).reshape(-1, size) * np.hanning(size)
        self._power = np.mean(abs(np.fft.fft(rows)) ** 2, axis=0)
        self._power += 1e-4 * self._power.max() + 1e-60
        self._hz = np.fft.fftfreq(size, 1 / rate_hz)
        self._allowed = self._iq | (abs(self._hz - MIDDLE_HZ) <= _MOST_OFFSET_HZ)

    @property
    def lean(self) -> float:
        """The power at positive frequencies over that at negative ones."""
        return float(self._power[self._hz > 0].sum() / self._power[self._hz < 0].sum())

    @property
    def is_flat(self) -> bool:
        smooth = self._smooth()[abs(self._hz) < 0.45 * _BIN_HZ * len(self._hz)]
        return bool(smooth.max() < _LEAST_STEP * smooth.min())

    def differs(self, other: "Spectrum") -> bool:
        return bool(abs(10 * np.log10(self._smooth() / other._smooth())).max() > _CHANGE_DB)

    def middle_hz(self, waveform: str, mirrored: bool) -> float:
        """Where its shape fits best."""
        return float(self._hz[self._best(_shape(waveform)[:: -1 if mirrored else 1])])

    def around(self) -> Reals:
        """The fourth root of the power, which keeps a carrier from deciding, about 1800 Hz."""
        steps = np.arange(-_REACH_HZ, _REACH_HZ + 1, _BIN_HZ) + MIDDLE_HZ
        return self._power[np.rint(steps / _BIN_HZ).astype(int)] ** 0.25

    def _best(self, shape: Reals) -> int:
        levels = self._power**0.25
        if not self._iq:  # its image is not a signal
            levels = np.where(self._hz > 0, levels, levels.min())
        scores = np.correlate(np.pad(levels, len(shape) // 2, "wrap"), shape - shape.mean())
        return int(np.argmax(np.where(self._allowed, scores, -np.inf)))

    def _smooth(self) -> Reals:
        return np.convolve(np.pad(self._power, 25, "wrap"), np.ones(51), "valid")


@cache
def _shape(waveform: str) -> Reals:
    rate = WAVEFORMS[waveform].rate
    sender = Transmitter(waveform, interleaver="ultrashort" if waveform == "4539" else "none")
    bits = np.random.default_rng(0).integers(0, 2, 2 * rate, np.uint8)
    return Spectrum(sender.push(bits), SAMPLE_RATE_HZ).around()
