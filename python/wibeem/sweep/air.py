"""What lies between two radios: white noise, and two crystals that disagree."""

from dataclasses import dataclass

import numpy as np
from gnuradio.modemkit.arrays import Complexes

from ..modes import band_of_rate, centre_hz
from ..transmitter import modulate


@dataclass(frozen=True)
class Air:
    """snr_db: the energy of a chip over the noise density.

    ppm: between the ends, on the chips and on the carrier of the band's highest channel.
    """

    rate: float
    sample_rate: float
    snr_db: float
    ppm: float

    def frame(self, psdu: bytes, random: np.random.Generator) -> Complexes:
        """Without noise. The error's sign, the phase and the timing within a sample are drawn."""
        error = random.choice([-1e-6, 1e-6]) * self.ppm
        samples = modulate(psdu, self.sample_rate / (1 + error), self.rate, random.random())
        step = error * centre_hz(band_of_rate(self.rate).channels[-1]) / self.sample_rate
        rows = np.exp(2j * np.pi * (random.random() + step * np.arange(0, len(samples), 256)))
        turns = np.outer(rows, np.exp(2j * np.pi * step * np.arange(256))).astype(np.complex64)
        return samples * turns.ravel()[: len(samples)]

    def noise(self, count: int, random: np.random.Generator) -> Complexes:
        power = self.sample_rate / band_of_rate(self.rate).chip_rate / 10 ** (self.snr_db / 10)
        parts = random.standard_normal(2 * count, np.float32) * np.float32(np.sqrt(power / 2))
        return parts.view(np.complex64)

    def traffic(
        self, psdus: list[bytes], gap_s: tuple[float, float], random: np.random.Generator
    ) -> Complexes:
        """The frames in noise, each after a gap drawn from that range."""
        parts: list[Complexes] = []
        for psdu in psdus:
            gap = np.zeros(round(random.uniform(*gap_s) * self.sample_rate), np.complex64)
            parts += [gap, self.frame(psdu, random)]
        samples = np.concatenate(parts)
        return samples + self.noise(len(samples), random)
