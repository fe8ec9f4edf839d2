"""White Gaussian noise."""

import math

from gnuradio.modemkit.arrays import Samples

from ..native import kernels
from .checks import Seed, generator, rows, within


class Noise:
    """Noise on each antenna, `snr_db` below a resource element of power 1. inf adds none.

    The level does not follow the signal. `snr_db` may be changed between two chunks.
    """

    def __init__(self, snr_db: float, seed: Seed = 0) -> None:
        within("the SNR", snr_db, -200, math.inf, "dB")
        self.snr_db = snr_db
        self._key = int(generator(seed, "noise").integers(1 << 62))
        self._made = 0

    @property
    def variance(self) -> float:
        return math.pow(10, -self.snr_db / 10)

    def push(self, samples: Samples) -> Samples:
        noisy = rows(samples).copy()
        for antenna, row in enumerate(noisy):
            kernels.add_noise(row, math.sqrt(self.variance), self._key + antenna, self._made)
        self._made += noisy.shape[1]
        return noisy
