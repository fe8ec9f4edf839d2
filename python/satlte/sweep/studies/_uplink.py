"""The way from a terminal to the gateway, for the studies of the uplink."""

from collections.abc import Sequence

import numpy as np
from gnuradio.modemkit.arrays import Samples
from numpy.random import Generator
from scipy import fft

from ... import ofdm
from ...cell import Cell
from ...channel.budget import UPLINK_HZ
from ...channel.fading import named_paths
from ...channel.land_mobile import ENVIRONMENTS, LandMobile
from ...channel.multipath import Multipath, Paths
from ...channel.noise import Noise
from ...phases import rotations
from ...uplink import prach
from ...uplink.prach import Prach

SPEED_KMH = 30
"""In the land-mobile environments."""
RESIDUAL_HZ = 100
"""The most that a satellite terminal's carrier is off, after it has locked to the downlink."""
HANDHELD_DB = 3.0
"""The SNR of the weakest terminal's whole power in one resource block, in free space."""


def paths_of(
    name: str, ports: int, antennas: int, seed: int, carrier_hz: float = UPLINK_HZ
) -> Paths:
    """A land-mobile environment, or one of 3GPP's conditions."""
    if name in ENVIRONMENTS:
        return LandMobile(name, SPEED_KMH, ports, antennas, carrier_hz=carrier_hz, seed=seed)
    return named_paths(name, ports, antennas, seed=seed)


class Air:
    """Fading, a frequency error and noise. `snr_db` is that of an element of power 1."""

    def __init__(
        self,
        cell: Cell,
        name: str,
        snr_db: float,
        random: Generator,
        *,
        ports: int = 1,
        antennas: int = 1,
        residual_hz: float = 0.0,
    ) -> None:
        self.cell, self._random, self._residual_hz = cell, random, residual_hz
        seed = int(random.integers(1 << 31))
        self.fading = Multipath(paths_of(name, ports, antennas, seed), cell.sample_rate_hz)
        self.noise = Noise(snr_db, seed)
        self.offset_hz = 0.0

    def next_trial(self) -> None:
        """Lets the fading change, and draws another frequency error."""
        self.fading.skip(self._random.uniform(0.5, 1.5))
        if self._residual_hz:
            self.offset_hz = self._random.uniform(-self._residual_hz, self._residual_hz)

    def samples(self, sent: Samples) -> Samples:
        if self.offset_hz:
            cycles = self.offset_hz / self.cell.sample_rate_hz * np.arange(sent.shape[1])
            sent = sent * rotations(cycles + self._random.random())
        return self.noise.push(self.fading.burst(sent))

    def grids(self, sent: Sequence[Samples]) -> list[Samples]:
        """Consecutive subframes."""
        return demodulated(self.samples(modulated(sent, self.cell)), self.cell)

    def preamble(self, preamble: int, config: Prach, delay_s: float, prbs: float) -> Samples:
        """The occasion's subframes, for a terminal with the power of `prbs` resource blocks.

        What comes before or after them is lost.
        """
        cell = self.cell
        (burst,) = prach.transmit(preamble, cell, config) * (12 * prbs / cell.fft_size) ** 0.5
        whole, fraction = divmod(delay_s * cell.sample_rate_hz, 1)
        sent = np.zeros(config.format.subframes * cell.subframe_samples, np.complex64)
        places = int(whole) + np.arange(len(burst))
        inside = (places >= 0) & (places < len(sent))
        sent[places[inside]] = burst[inside]
        late = fft.ifft(fft.fft(sent) * rotations(-fraction * fft.fftfreq(len(sent))))
        return self.samples(late[None])


def modulated(grids: Sequence[Samples], cell: Cell) -> Samples:
    return np.hstack([ofdm.modulate(grid, cell, uplink=True) for grid in grids])


def demodulated(samples: Samples, cell: Cell) -> list[Samples]:
    parts = np.hsplit(samples, samples.shape[1] // cell.subframe_samples)
    return [ofdm.demodulate(part, cell, True, advance=cell.fft_size // 128) for part in parts]
