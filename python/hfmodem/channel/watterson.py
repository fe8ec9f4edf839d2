"""Watterson's model of the HF channel: a few paths that fade independently, and white noise."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from gnuradio.modemkit.errors import InputError
from gnuradio.modemkit.resampling import Fir, Resampler, sinc_reach, windowed_sinc

from ..audio.analytic import Analytic
from ..waveform import PASSBAND_HZ, SAMPLE_RATE_HZ, Signal
from .fading import Fading

NOISE_BANDWIDTH_HZ = 3000.0
MAX_PATHS = 16
LIMITS = {
    "delay_ms": (0.0, 100.0),
    "spread_hz": (0.0, 100.0),
    "gain_db": (-100.0, 100.0),
    "shift_hz": (-500.0, 500.0),
    "snr_db": (-60.0, 200.0),
    "offset_hz": (-1000.0, 1000.0),
    "drift_hz_s": (-100.0, 100.0),
    "sweep_hz": (1.0, 1000.0),
    "clock_ppm": (-20000.0, 20000.0),
    "signal_power": (1e-30, 1e30),
    "seed": (0, 2.0**64),
}


def _check(**values: float | None) -> None:
    for name, value in values.items():
        low, high = LIMITS[name]
        if value is not None and not low <= value <= high:
            raise InputError(f"{name} must be from {low:g} to {high:g}, not {value:g}")


@dataclass(frozen=True)
class Path:
    """spread_hz: twice the Doppler spectrum's standard deviation; 0 does not fade.

    gain_db: against the other paths. Together they have a mean power gain of 1.
    """

    delay_ms: float = 0.0
    spread_hz: float = 0.0
    gain_db: float = 0.0
    shift_hz: float = 0.0

    def __post_init__(self) -> None:
        _check(**vars(self))


CHANNELS = {
    "awgn": (Path(),),
    "rician": (Path(), Path(2.0, 2.0)),
    "flat": (Path(0.0, 0.5),),
    "good": (Path(0.0, 0.1), Path(0.5, 0.1)),
    "moderate": (Path(0.0, 0.5), Path(1.0, 0.5)),
    "poor": (Path(0.0, 1.0), Path(2.0, 1.0)),
}


class Watterson:
    """The channel as a stream. How its input is cut does not change its output.

    paths: a name in CHANNELS, or the paths themselves.
    snr_db: `signal_power`, the input's mean |x|^2, over the noise in 3 kHz. None adds no noise.
    offset_hz, drift_hz_s: the mistuning at first, and how it moves. It turns at +-`sweep_hz`, or
        at `offset_hz` if that is further out.
    clock_ppm: how much faster the receiver's sample clock runs.
    """

    def __init__(
        self,
        paths: str | Sequence[Path] = "awgn",
        snr_db: float | None = None,
        *,
        offset_hz: float = 0.0,
        drift_hz_s: float = 0.0,
        sweep_hz: float = 75.0,
        clock_ppm: float = 0.0,
        signal_power: float = 1.0,
        seed: int = 0,
    ) -> None:
        if isinstance(paths, str):
            if paths not in CHANNELS:
                raise InputError(f"there is no channel {paths!r}: choose {', '.join(CHANNELS)}")
            paths = CHANNELS[paths]
        if not 1 <= len(paths) <= MAX_PATHS:
            raise InputError(f"a channel has 1 to {MAX_PATHS} paths, not {len(paths)}")
        _check(offset_hz=offset_hz, drift_hz_s=drift_hz_s, sweep_hz=sweep_hz, clock_ppm=clock_ppm)
        _check(signal_power=signal_power, seed=seed)
        self._random, *randoms = map(
            np.random.default_rng, np.random.SeedSequence(seed).spawn(1 + len(paths))
        )
        total = sum(10 ** (path.gain_db / 10) for path in paths)
        self._rays = [_Ray(path, total, rng) for path, rng in zip(paths, randoms, strict=True)]
        self._tail = sinc_reach(SAMPLE_RATE_HZ, PASSBAND_HZ) + round(max(map(_delay, paths)))
        self._offset_hz, self._drift_hz_s = offset_hz, drift_hz_s
        self._sweep_hz = max(sweep_hz, abs(offset_hz))
        self._clock = Resampler(
            SAMPLE_RATE_HZ, SAMPLE_RATE_HZ * (1 + clock_ppm * 1e-6), PASSBAND_HZ
        )
        self._signal_power = signal_power
        self.set_snr_db(snr_db)
        self._analytic, self._noise = Analytic(), np.zeros(0, np.complex64)
        self._position = 0

    def set_snr_db(self, snr_db: float | None) -> None:
        _check(snr_db=snr_db)
        # Real noise of variance v is, made analytic, of power 2 v over half the sample rate.
        in_band = 0.0 if snr_db is None else self._signal_power * 10 ** (-snr_db / 10)
        self._deviation = math.sqrt(in_band * SAMPLE_RATE_HZ / 4 / NOISE_BANDWIDTH_HZ)

    def push(self, samples: Signal) -> Signal:
        """Holds the last few samples back: a path of no delay comes out with none."""
        samples = np.asarray(samples, np.complex64)
        faded = np.sum([ray.push(samples, self._position) for ray in self._rays], axis=0)
        if self._offset_hz or self._drift_hz_s:
            time_s = (self._position + np.arange(len(faded))) / SAMPLE_RATE_HZ
            faded = faded * np.exp(2j * np.pi * self._turns(time_s))
        self._position += len(faded)
        return self._noisy(self._clock.push(faded.astype(np.complex64)))

    def flush(self) -> Signal:
        """What was held back, and the echo of the longest path."""
        rest = self.push(np.zeros(self._tail, np.complex64))
        return np.concatenate([rest, self._noisy(self._clock.flush())])

    def apply(self, samples: Signal) -> Signal:
        """A whole signal at once."""
        return np.concatenate([self.push(samples), self.flush()])

    def _turns(self, time_s: np.ndarray) -> np.ndarray:
        """The integral of a frequency that runs to and fro between +-sweep_hz."""
        if not self._drift_hz_s:
            return self._offset_hz * time_s
        edge = self._sweep_hz
        travel = np.append(self._offset_hz + self._drift_hz_s * time_s, self._offset_hz)
        place = (travel + edge) % (4 * edge) - 2 * edge  # the frequency is edge - |place|
        area = edge * place - place * np.abs(place) / 2
        return (area[:-1] - area[-1]) / self._drift_hz_s

    def _noisy(self, samples: Signal) -> Signal:
        """The noise is analytic too, so that the SNR holds for the real part as well."""
        if not self._deviation:
            return samples.astype(np.complex64, copy=False)
        while (missing := len(samples) - len(self._noise)) > 0:
            white = self._random.standard_normal(max(missing, 1024), np.float32)
            self._noise = np.concatenate([self._noise, self._analytic.push(white)])
        noise, self._noise = np.split(self._noise, [len(samples)])
        return samples + np.float32(self._deviation) * noise


def _delay(path: Path) -> float:
    return path.delay_ms * SAMPLE_RATE_HZ / 1000


class _Ray:
    def __init__(self, path: Path, total_power: float, random: np.random.Generator) -> None:
        reach = sinc_reach(SAMPLE_RATE_HZ, PASSBAND_HZ)
        time = np.arange(-reach, reach + _delay(path) + 1) - _delay(path)
        taps = windowed_sinc(time, reach) * math.sqrt(10 ** (path.gain_db / 10) / total_power)
        self._delayed = Fir(taps.astype(np.float32), reach)
        self._fading = Fading(path.spread_hz, random) if path.spread_hz else None
        self._shift_turns = path.shift_hz / SAMPLE_RATE_HZ

    def push(self, samples: Signal, position: int) -> np.ndarray:
        ray = self._delayed.push(samples)
        if self._fading:
            ray = ray * self._fading.take(len(ray))
        if self._shift_turns:
            ray = ray * np.exp(2j * np.pi * self._shift_turns * (position + np.arange(len(ray))))
        return ray
