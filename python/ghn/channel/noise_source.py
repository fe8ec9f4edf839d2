"""Samples of noise. Each depends only on the seed and its position, so a jump costs nothing."""

import math
from functools import lru_cache

import numpy as np
from gnuradio.modemkit.arrays import Reals, Samples

from ..bandplan import BandPlan
from ..errors import GhnError
from ..native import kernels
from ..resampling import BandFilter
from .impulses import Impulse
from .mains import Mains
from .noise import Noise

_BLOCK = 1 << 15


class NoiseSource:
    """Noise at the native rate. `noise` is a model, white dBm/Hz or None, and may be set anew.

    mains: if set, the noise follows it and not the model's own frequency.
    """

    def __init__(
        self, band: BandPlan, noise: Noise | float | None, ports: int = 2, seed: int = 0
    ) -> None:
        if seed < 0:
            raise GhnError(f"a seed cannot be negative: {seed}")
        self.band, self.ports, self.seed, self.position = band, ports, seed, 0
        self._keys = [int(key) for key in np.random.SeedSequence(seed).generate_state(2, np.uint64)]
        self.mains: Mains | None = None
        self.noise = noise

    @property
    def noise(self) -> Noise | float | None:
        return self._noise

    @noise.setter
    def noise(self, noise: Noise | float | None) -> None:
        model = noise if noise is None or isinstance(noise, Noise) else Noise(float(noise))
        self._noise = noise
        self._maker: _Blocks | float = 0.0
        if model is None:
            return
        if isinstance(model.dbm_hz, tuple) or model != Noise(model.dbm_hz):
            self._maker = _Blocks(self.band, model, self.ports, self.seed, self._keys)
        else:
            self._maker = math.sqrt(10 ** (model.dbm_hz / 10 - 3) * self.band.sample_rate)

    def add_to(self, samples: Samples) -> None:
        """Adds the next samples of noise in place, to complex64 of shape (ports, n)."""
        maker, count = self._maker, samples.shape[1]
        if isinstance(maker, _Blocks):
            done = 0
            while done < count:
                index, offset = divmod(self.position + done, _BLOCK)
                part = maker.block(index, self.mains)[:, offset : offset + count - done]
                samples[:, done : done + part.shape[1]] += part
                done += part.shape[1]
        elif maker:
            for row, key in zip(samples, self._keys, strict=False):
                kernels.add_gaussian(row, maker, key, self.position)
        self.position += count

    def take(self, count: int) -> Samples:
        samples = np.zeros((self.ports, count), np.complex64)
        self.add_to(samples)
        return samples

    def skip(self, count: int) -> None:
        self.position += count


class _Blocks:
    """All but white noise, a block at a time."""

    def __init__(self, band: BandPlan, noise: Noise, ports: int, seed: int, keys: list[int]):
        self.band, self.noise, self.ports, self.seed, self.keys = band, noise, ports, seed, keys
        self.hop = 2 * band.subcarriers
        f = band.centre_hz + np.fft.fftfreq(2 * self.hop, 1 / band.sample_rate)
        self.shape = _twice(np.sqrt(10 ** (noise.psd_dbm_hz(f) / 10 - 3) * band.sample_rate))
        self.window = _twice(np.sin(np.pi * (np.arange(2 * self.hop) + 0.5) / (2 * self.hop)))

        heard = [c for c in noise.carriers if 0 <= c.frequency_hz < band.sample_rate]
        self.cycles = np.array([c.frequency_hz / band.sample_rate - 0.5 for c in heard])
        self.tones = np.exp(2j * np.pi * np.outer(self.cycles, np.arange(_BLOCK))).astype("F")
        phases = np.exp(2j * np.pi * np.random.default_rng(seed).random((2, len(heard))))
        self.amplitudes = phases[:ports] * [10 ** (c.dbm / 20 - 1.5) for c in heard]
        self.last: tuple[int, Samples] | None = None

    def block(self, index: int, mains: Mains | None) -> Samples:
        if self.last is None or self.last[0] != index:
            mains = mains or Mains(self.noise.mains_hz)
            samples = self._background(index * _BLOCK, mains)
            if self.cycles.size:
                turns = np.exp(2j * np.pi * (self.cycles * (index * _BLOCK) % 1))
                samples += (self.amplitudes * turns).astype(np.complex64) @ self.tones
            self._add_impulses(samples, index * _BLOCK, mains)
            self.last = index, samples
        return self.last[1]

    def _background(self, first: int, mains: Mains) -> Samples:
        """Random spectra under half-overlapping sine windows, whose squares add up to one."""
        from scipy.fft import ifft  # keeps single precision; slow to import

        hop, noise = self.hop, self.noise
        spectra = np.zeros((self.ports, _BLOCK // hop + 1, 2 * hop), np.complex64)
        for port, key in zip(spectra, self.keys, strict=False):
            kernels.add_gaussian(port, 1.0, key, 2 * first)
        if self.ports == 2 and noise.correlation:
            shared, own = noise.mixing(2)[1].astype(np.complex64)
            spectra[1] = shared * spectra[0] + own * spectra[1]
        _scale(spectra, self.shape)
        pieces = ifft(spectra, norm="ortho", overwrite_x=True)
        _scale(pieces, self.window)
        samples = (pieces[:, :-1, hop:] + pieces[:, 1:, :hop]).reshape(self.ports, _BLOCK)
        if noise.mains_swing_db:
            run = 64  # samples over which the mains voltage stands still
            time_s = (first + np.arange(run / 2, _BLOCK, run)) / self.band.sample_rate
            rise_db = noise.mains_swing_db * np.sin(2 * np.pi * mains.cycles(time_s)) ** 2
            _scale(samples, _twice(10 ** (rise_db / 20)).repeat(run))
        return samples

    def _add_impulses(self, samples: Samples, first: int, mains: Mains) -> None:
        rate, lead = self.band.sample_rate, self.band.subcarriers // 16
        span_s = (first - lead) / rate, (first + _BLOCK + lead) / rate
        last = None
        for number, source in enumerate(self.noise.impulses):
            for instant_s, impulse in source.between(*span_s, mains, (self.seed, number + 1)):
                start = round(instant_s * rate) - lead - first
                if impulse is not last:
                    last, shape = impulse, _baseband(impulse, self.band, lead)
                part = shape[: self.ports, max(0, -start) :]
                target = samples[:, max(0, start) :][:, : part.shape[1]]
                target += part[:, : target.shape[1]]


def _twice(gains: Reals) -> Reals:
    """For the real and the imaginary part: numpy multiplies complex by real numbers slowly."""
    return gains.astype(np.float32).repeat(2)


def _scale(samples: Samples, gains_twice: Reals) -> None:
    samples.view(np.float32)[...] *= gains_twice


@lru_cache(maxsize=16)
def _baseband(impulse: Impulse, band: BandPlan, lead: int) -> Samples:
    """What the band filter leaves of an impulse that strikes after `lead` samples.

    Most ring below the band, so that only their onset gets through.
    """
    count = 2 * lead + math.ceil(impulse.lasts_s * band.sample_rate)
    size = 1 << count.bit_length()
    bins = np.arange(-size // 2, 3 * size // 2)
    f = band.centre_hz + bins * band.sample_rate / size
    delayed = BandFilter.of(band).gain(f) * np.exp(-2j * np.pi * bins * lead / size)
    folded = (impulse.spectrum(f) * delayed).reshape(2, 2, size).sum(axis=1)
    samples = np.fft.ifft(np.fft.ifftshift(folded, axes=-1)) * math.sqrt(2) * band.sample_rate
    return samples[:, :count].astype(np.complex64)
