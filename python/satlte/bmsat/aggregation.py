"""Up to five carriers in one stream of samples. M.2047 1.1.2.3.3, TS 36.101 5.7.1A.

Carriers lie a multiple of 300 kHz apart, which is 20 subcarriers. Their subcarriers are therefore
orthogonal, and the FFT alone separates them. Each is an ordinary carrier to a terminal that
filters it out.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import accumulate, combinations, pairwise

import numpy as np
from gnuradio.modemkit.arrays import Complexes, Samples
from gnuradio.modemkit.errors import InputError

from .. import ofdm
from ..cell import SPACING_HZ, SUBFRAME_S, Cell

MOST_CARRIERS = 5
STEP_KHZ = 300
CHANNEL_KHZ = {6: 1400, 15: 3000, 25: 5000, 50: 10000, 75: 15000, 100: 20000}
"""The channel's bandwidth for each number of resource blocks. TS 36.101 Table 5.6-1."""

FFT_SIZES = sorted(128 * odd << power for odd in (1, 3) for power in range(9))


def nominal_spacing_khz(first: Cell, second: Cell) -> int:
    """Between the centres of two contiguous carriers."""
    one, other = CHANNEL_KHZ[first.prbs], CHANNEL_KHZ[second.prbs]
    return (one + other - abs(one - other) // 10) // (2 * STEP_KHZ) * STEP_KHZ


@lru_cache(2 * MOST_CARRIERS)
def _oscillator(offset_khz: int, samples: int) -> Samples:
    """A whole number of cycles fits a subframe, so the phase is continuous between subframes."""
    cycles = offset_khz * np.arange(samples) % samples / samples
    return np.exp(2j * np.pi * cycles).astype(np.complex64)


@dataclass(frozen=True)
class Aggregate:
    """Carriers with a common timing, and their offsets from the centre of the stream."""

    cells: tuple[Cell, ...]
    offsets_khz: tuple[int, ...]

    def __post_init__(self) -> None:
        if not 1 <= len(self.cells) <= MOST_CARRIERS:
            raise InputError(f"1 to {MOST_CARRIERS} carriers are aggregated, not {len(self.cells)}")
        if len(self.offsets_khz) != len(self.cells):
            raise InputError(f"{len(self.cells)} carriers have {len(self.offsets_khz)} offsets")
        if any(offset % 1 for offset in self.offsets_khz):
            raise InputError(f"the offsets are whole kHz, not {self.offsets_khz}")
        if len({cell.extended_prefix for cell in self.cells}) > 1:
            raise InputError("aggregated carriers have the same cyclic prefix")
        for (one, at), (other, there) in combinations(self._carriers, 2):
            apart = abs(at - there)
            if apart % STEP_KHZ:
                raise InputError(f"carriers lie a multiple of {STEP_KHZ} kHz apart, not {apart}")
            if 2e3 * apart <= (one.subcarriers + other.subcarriers) * SPACING_HZ:
                raise InputError(f"the carriers at {at} and {there} kHz overlap")
        if self._span_hz > SPACING_HZ * FFT_SIZES[-1]:
            raise InputError(f"{self._span_hz / 1e6:g} MHz is too wide for one stream")

    @classmethod
    def contiguous(cls, cells: Sequence[Cell]) -> "Aggregate":
        """The carriers side by side, the lowest first, with the band in the stream's middle."""
        centres = [0, *accumulate(nominal_spacing_khz(*pair) for pair in pairwise(cells))]
        widths = [CHANNEL_KHZ[cell.prbs] for cell in cells] or [0]
        middle = (2 * centres[-1] + widths[-1] - widths[0]) // 4
        return cls(tuple(cells), tuple(centre - middle for centre in centres))

    @property
    def _carriers(self) -> list[tuple[Cell, int]]:
        return list(zip(self.cells, self.offsets_khz, strict=True))

    @property
    def _span_hz(self) -> float:
        return max(1e3 * (2 * abs(at) + CHANNEL_KHZ[cell.prbs]) for cell, at in self._carriers)

    @property
    def fft_size(self) -> int:
        return next(size for size in FFT_SIZES if size * SPACING_HZ >= self._span_hz)

    @property
    def sample_rate_hz(self) -> float:
        return SPACING_HZ * self.fft_size

    def modulate(self, grids: Sequence[Complexes], uplink: bool = False) -> Samples:
        """A subframe's grid of each carrier to (ports, samples)."""
        if len(grids) != len(self.cells):
            raise InputError(f"{len(self.cells)} carriers have {len(grids)} grids")
        length = round(self.sample_rate_hz * SUBFRAME_S)
        samples = np.zeros((max(map(len, grids)), length), np.complex64)
        for grid, (cell, offset_khz) in zip(grids, self._carriers, strict=True):
            carrier = ofdm.modulate(grid, cell, uplink, fft_size=self.fft_size)
            samples[: len(grid)] += carrier * _oscillator(offset_khz, length)
        return samples

    def demodulate(
        self, samples: Complexes, uplink: bool = False, offset_hz: float = 0.0
    ) -> list[Samples]:
        """(antennas, samples) from a subframe's start to each carrier's grid.

        `offset_hz` is the error of the stream's frequency, which is removed.
        """
        return [
            ofdm.demodulate(
                samples, cell, uplink, fft_size=self.fft_size, offset_hz=1e3 * at + offset_hz
            )
            for cell, at in self._carriers
        ]
