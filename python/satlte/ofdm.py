"""A subframe's grid to samples, and back. TS 36.211 5.6 (SC-FDMA) and 6.12 (OFDM).

Both ways are unitary. Options of both:
- `uplink`: the subcarriers lie half a spacing off, and none is left out at DC.
- `fft_size`: a multiple of 128 other than the cell's own, for samples at 15 kHz times that.
- `mbsfn_control`: 1 or 2 makes an MBSFN subframe. It has 12 symbols: so many with the cell's
  prefix, and the rest where the extended prefix has them.
"""

from functools import lru_cache

import numpy as np
from gnuradio.modemkit.arrays import Complexes, Integers, Samples
from gnuradio.modemkit.errors import InputError

from .cell import SPACING_HZ, Cell
from .native import kernels


@lru_cache(64)
def symbol_times(
    fft_size: int, extended_prefix: bool, mbsfn_control: int = 0
) -> tuple[Integers, Integers]:
    """Each symbol's first sample after its prefix, and the prefix's length. Table 6.12-1."""
    per_2048 = [512] * 12 if extended_prefix else [160, *[144] * 6] * 2
    prefixes = np.array(per_2048) * fft_size // 2048
    starts = np.cumsum(prefixes + fft_size) - fft_size
    if not mbsfn_control:
        return starts, prefixes
    late_starts, long_prefixes = symbol_times(fft_size, True)
    return (
        np.r_[starts[:mbsfn_control], late_starts[mbsfn_control:]],
        np.r_[prefixes[:mbsfn_control], long_prefixes[mbsfn_control:]],
    )


@lru_cache(64)
def _kernel(
    size: int, subcarriers: int, extended_prefix: bool, uplink: bool, mbsfn_control: int
) -> kernels.Ofdm:
    if size % 128 or not subcarriers < size <= 1 << 16:
        raise InputError(f"the FFT size is a multiple of 128 above {subcarriers}, not {size}")
    if mbsfn_control not in range(3):
        raise InputError(f"an MBSFN subframe has 1 or 2 control symbols, not {mbsfn_control}")
    starts, prefixes = symbol_times(size, extended_prefix, mbsfn_control)
    return kernels.Ofdm(size, subcarriers, bool(uplink), starts.tolist(), prefixes.tolist())


def modulate(
    grid: Complexes,
    cell: Cell,
    uplink: bool = False,
    *,
    fft_size: int | None = None,
    mbsfn_control: int = 0,
) -> Samples:
    """(ports, symbols, subcarriers) to (ports, samples)."""
    size = fft_size or cell.fft_size
    kernel = _kernel(size, cell.subcarriers, cell.extended_prefix, uplink, mbsfn_control)
    shape = (12 if mbsfn_control else cell.symbols, cell.subcarriers)
    if grid.shape[-2:] != shape:
        raise InputError(f"a port's grid has the shape {shape}, not {grid.shape[-2:]}")
    return kernel.modulate(grid.reshape(-1, *shape)).reshape(*grid.shape[:-2], 15 * size)


def demodulate(
    samples: Complexes,
    cell: Cell,
    uplink: bool = False,
    *,
    fft_size: int | None = None,
    mbsfn_control: int = 0,
    offset_hz: float = 0.0,
    phase: float = 0.0,
    advance: int = 0,
    delay: float = 0.0,
) -> Samples:
    """(antennas, samples) from a subframe's start to (antennas, symbols, subcarriers).

    Removes a carrier at `offset_hz` that has `phase`, in radians, at the first sample. Each
    window begins `advance` samples inside its prefix, which tolerates paths that come so much
    early; and the subframe may begin a fraction `delay` of a sample late. Neither leaves a slope
    of phase in the grid. Samples that are not finite count as zero.
    """
    size = fft_size or cell.fft_size
    kernel = _kernel(size, cell.subcarriers, cell.extended_prefix, uplink, mbsfn_control)
    if samples.shape[-1] < 15 * size:
        raise InputError(f"a subframe has {15 * size} samples, not {samples.shape[-1]}")
    prefix = size // 4 if cell.extended_prefix else 9 * size // 128
    if not 0 <= advance <= prefix:
        raise InputError(f"the window's advance is 0 to {prefix} samples, not {advance}")
    step = 2 * np.pi * offset_hz / (SPACING_HZ * size)
    if samples.shape[1:] == (15 * size,):
        return kernel.demodulate(samples, step, phase, advance, delay)
    rows = samples[..., : 15 * size].reshape(-1, 15 * size)
    grid = kernel.demodulate(rows, step, phase, advance, delay)
    return grid.reshape(samples.shape[:-1] + grid.shape[1:])
