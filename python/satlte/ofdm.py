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
from scipy import fft

from .cell import SPACING_HZ, Cell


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


def _size(cell: Cell, fft_size: int | None) -> int:
    size = cell.fft_size if fft_size is None else fft_size
    if size % 128 or size <= cell.subcarriers:
        raise InputError(
            f"the FFT size is a multiple of 128 above {cell.subcarriers}, not {fft_size}"
        )
    return size


def _bins(subcarriers: int, uplink: bool) -> Integers:
    bins = np.arange(subcarriers) - subcarriers // 2
    return bins if uplink else bins + (bins >= 0)


def modulate(
    grid: Complexes,
    cell: Cell,
    uplink: bool = False,
    *,
    fft_size: int | None = None,
    mbsfn_control: int = 0,
) -> Samples:
    """(ports, symbols, subcarriers) to (ports, samples)."""
    size = _size(cell, fft_size)
    starts, prefixes = symbol_times(size, cell.extended_prefix, mbsfn_control)
    if grid.shape[-2:] != (len(starts), cell.subcarriers):
        raise InputError(
            f"the grid has {len(starts)} symbols of {cell.subcarriers} subcarriers, "
            f"not the shape {grid.shape}"
        )
    spectra = np.zeros((*grid.shape[:-1], size), np.complex64)
    spectra[..., _bins(cell.subcarriers, uplink)] = grid
    bodies = fft.ifft(spectra, norm="ortho", overwrite_x=True)
    if uplink:
        bodies *= np.exp(1j * np.pi / size * np.arange(size)).astype(np.complex64)
    samples = np.zeros((*grid.shape[:-2], 15 * size), np.complex64)
    for symbol, (start, prefix) in enumerate(zip(starts, prefixes, strict=True)):
        tail = bodies[..., symbol, size - prefix :]
        samples[..., start - prefix : start] = -tail if uplink else tail
        samples[..., start : start + size] = bodies[..., symbol, :]
    return samples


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
    of phase in the grid.
    """
    size = _size(cell, fft_size)
    starts, prefixes = symbol_times(size, cell.extended_prefix, mbsfn_control)
    if samples.shape[-1] < 15 * size:
        raise InputError(f"a subframe has {15 * size} samples, not {samples.shape[-1]}")
    if not 0 <= advance <= prefixes.min():
        raise InputError(f"the window's advance is 0 to {prefixes.min()} samples, not {advance}")
    windows = samples[..., starts[:, None] - advance + np.arange(size)].astype(np.complex64)
    step = 2 * np.pi * offset_hz / (SPACING_HZ * size)
    within = step * np.arange(size) + uplink * np.pi / size * (np.arange(size) - advance - delay)
    windows *= np.exp(-1j * within).astype(np.complex64)
    bins = _bins(cell.subcarriers, uplink)
    grid: Samples = np.take(fft.fft(windows, norm="ortho", overwrite_x=True), bins, axis=-1)
    grid *= np.exp(2j * np.pi / size * (advance + delay) * bins).astype(np.complex64)
    grid *= np.exp(-1j * (phase + step * (starts[:, None] - advance))).astype(np.complex64)
    return grid
