"""The random-access preambles, their occasions and their signal. TS 36.211 5.7."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from gnuradio.modemkit.arrays import Integers, Samples
from gnuradio.modemkit.errors import InputError
from scipy import fft

from ..cell import SPACING_HZ, Cell
from .config import require
from .pilots import zadoff_chu
from .tables import ROOTS

LENGTH = 839
PREAMBLES = 64
TS = 1 / 30.72e6

_ZONES = (0, 13, 15, 18, 22, 26, 32, 38, 46, 59, 76, 93, 119, 167, 279, 419)  # Table 5.7.2-2
_RESTRICTED_ZONES = (15, 18, 22, 26, 32, 38, 46, 55, 68, 82, 100, 128, 158, 202, 237)
_SUBFRAMES = "1 4 7 1 4 7 16 27 38 147 258 369 02468 13579 0123456789 9".split()  # Table 5.7.1-2


@dataclass(frozen=True)
class Format:
    """Tables 5.7.1-1 and 5.7.3-1."""

    name: str
    prefix_ts: int
    periods: int
    subframes: int
    """That the burst and its guard take."""
    k: int = 12
    """15 kHz over the preamble's subcarrier spacing."""
    phi: int = 7

    @property
    def spacing_hz(self) -> float:
        return SPACING_HZ / self.k

    @property
    def prbs(self) -> int:
        return 72 // self.k

    @property
    def prefix_s(self) -> float:
        return self.prefix_ts * TS

    def prefix_samples(self, cell: Cell) -> int:
        return self.prefix_ts * cell.fft_size // 2048

    def period_samples(self, cell: Cell) -> int:
        return self.k * cell.fft_size


FORMATS = (
    Format("0", 3168, periods=1, subframes=1),
    Format("1", 21024, periods=1, subframes=2),
    Format("2", 6240, periods=2, subframes=2),
    Format("3", 21024, periods=2, subframes=3),
)


@dataclass(frozen=True)
class Prach:
    """A cell's 64 preambles, and where in the band they are sent."""

    format: Format = FORMATS[0]
    root_index: int = 0
    zero_correlation_zone: int = 0
    restricted: bool = False
    first_prb: int = 0

    def __post_init__(self) -> None:
        require("the logical root index", self.root_index, range(len(ROOTS)))
        zones = _RESTRICTED_ZONES if self.restricted else _ZONES
        require("the zero correlation zone", self.zero_correlation_zone, range(len(zones)))

    @property
    def n_cs(self) -> int:
        return (_RESTRICTED_ZONES if self.restricted else _ZONES)[self.zero_correlation_zone]


def configuration(index: int) -> Format:
    """The format of a PRACH configuration index. Table 5.7.1-2."""
    if index not in range(64) or index in (30, 46, 60, 61, 62):
        raise InputError(f"there is no PRACH configuration {index}")
    return FORMATS[index // 16]


def is_occasion(index: int, tti: int) -> bool:
    """Whether a preamble may start in this subframe, under a PRACH configuration index."""
    configuration(index)
    every_frame = 3 <= index % 16 < 15
    return str(tti % 10) in _SUBFRAMES[index % 16] and (every_frame or tti // 10 % 2 == 0)


def doppler_shift(root: int) -> int:
    """d_u: the cyclic shift that a frequency error of one subcarrier looks like."""
    p = pow(root, -1, LENGTH)
    return min(p, LENGTH - p)


def cyclic_shifts(root: int, n_cs: int, restricted: bool) -> list[int]:
    """C_v. 5.7.2."""
    if not restricted:
        return [v * n_cs for v in range(LENGTH // n_cs)] if n_cs else [0]
    d = doppler_shift(root)
    if n_cs <= d < LENGTH / 3:
        shifts = d // n_cs
        start = 2 * d + shifts * n_cs
        groups = LENGTH // start
        extra = max((LENGTH - 2 * d - groups * start) // n_cs, 0)
    elif LENGTH / 3 <= d <= (LENGTH - n_cs) / 2:
        shifts = (LENGTH - 2 * d) // n_cs
        start = LENGTH - 2 * d + shifts * n_cs
        groups = d // start
        extra = min(max((d - groups * start) // n_cs, 0), shifts)
    else:
        return []
    return [start * (v // shifts) + v % shifts * n_cs for v in range(shifts * groups + extra)]


@lru_cache(maxsize=32)
def preambles(prach: Prach) -> tuple[tuple[int, int], ...]:
    """The physical root and the cyclic shift of each."""
    found: list[tuple[int, int]] = []
    for root in ROOTS[prach.root_index :] + ROOTS[: prach.root_index]:
        found += [(root, shift) for shift in cyclic_shifts(root, prach.n_cs, prach.restricted)]
        if len(found) >= PREAMBLES:
            break
    return tuple(found[:PREAMBLES])


@lru_cache(maxsize=256)
def spectrum(root: int, shift: int = 0) -> Samples:
    """The preamble's 839 subcarriers, each of magnitude 1."""
    return fft.fft(np.roll(zadoff_chu(root, LENGTH), -shift), norm="ortho").astype(np.complex64)


def bins(cell: Cell, prach: Prach) -> Integers:
    """Where those lie in the FFT of one period. 5.7.3."""
    form = prach.format
    require("PRACH's first resource block", prach.first_prb, range(cell.prbs - form.prbs + 1))
    lowest = form.phi + form.k * (12 * prach.first_prb - 6 * cell.prbs) + form.k // 2
    return (lowest + np.arange(LENGTH)) % form.period_samples(cell)


def transmit(preamble: int, cell: Cell, prach: Prach) -> Samples:
    """The prefix and the sequence, without the guard: shape (1, samples), at a mean power of 1."""
    require("a preamble", preamble, range(PREAMBLES))
    form = prach.format
    period = np.zeros(form.period_samples(cell), np.complex64)
    period[bins(cell, prach)] = spectrum(*preambles(prach)[preamble]) / np.sqrt(LENGTH)
    times = np.arange(-form.prefix_samples(cell), form.periods * len(period))
    return fft.ifft(period, norm="forward").take(times, mode="wrap")[None]
