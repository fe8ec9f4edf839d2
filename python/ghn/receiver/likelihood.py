"""How well equalised points fit each constellation. Arrays of points are (symbols, carriers)."""

from functools import cache

import numpy as np
from gnuradio.modemkit.arrays import Complexes, Integers, Reals

from ..pmd.bmat import MAX_BITS
from ..pmd.constellation import lattice

SHAPELESS = MAX_BITS + 1
"""Stands after the bits 0 to 12 for points that show no constellation, as precoded ones."""

_OUTLIERS = 2e-3  # the share of points that impulses may have moved anywhere
_HIGHEST_SNR = 1e5
_LISTED = 3  # up to so many bits, the sum runs over all points


def log_likelihoods(points: Complexes, snr: Reals, fill: Complexes) -> Reals:
    """Of 0 to 12 bits and SHAPELESS, shape (14, carriers). No bits means the known `fill`."""
    noise = (1 / snr.clip(1e-3, _HIGHEST_SNR) + 1 / _HIGHEST_SNR).astype(np.float32)
    shapeless = _bell(abs(points) ** 2, 1 + noise) / (1 + noise)
    sums = [_bell(abs(points - fill) ** 2, noise)]
    sums += [_mean_bell(points, noise, bits) for bits in range(1, MAX_BITS + 1)]
    densities = [each / noise + _OUTLIERS * shapeless for each in sums] + [shapeless]
    return np.array([np.log(each + 1e-30).sum(axis=0) for each in densities])


def nearest(points: Complexes, bits: Integers, fill: Complexes) -> Complexes:
    """The nearest point of each carrier's constellation."""
    found = fill.copy()
    for size in np.unique(bits[bits > 0]).tolist():
        scale, inner, outer = _shape(size)
        own = points[:, bits == size] * scale
        if size <= _LISTED:
            decided = lattice(size)[abs(own[..., None] - lattice(size)).argmin(axis=-1)]
        else:
            wide = abs(own.real) > abs(own.imag)
            x = _level(own.real, np.where(wide, outer, inner))
            decided = x + 1j * _level(own.imag, np.where(wide, inner, outer))
        found[:, bits == size] = decided / scale
    return found


def visibility(bits: Integers, snr: Reals) -> Reals:
    """The share of a small phase error that decisions see, since wrong ones hide some of it."""
    scales = np.array([1e-3, *(_shape(size)[0] for size in range(1, MAX_BITS + 1))])
    u = np.sqrt(2 * snr) / scales[bits]  # half the distance of points, over an axis's noise
    return np.where(u > 1.5, 1 - np.sqrt(8 / np.pi) * u * np.exp(-u * u / 2), 0)


@cache
def _shape(bits: int) -> tuple[float, int, int]:
    """The lattice's rms size, and how far out the smaller and the larger coordinate lie."""
    sizes = np.sort(abs(lattice(bits).astype(complex).view(float).reshape(-1, 2)))
    inner, outer = sizes.max(axis=0)
    return float(np.sqrt((sizes**2).sum(axis=1).mean())), int(inner), int(outer)


def _bell(squares: Reals, variance: Reals) -> Reals:
    return np.exp(np.maximum(-squares / variance, -40))  # any less would be slow to multiply


def _level(values: Reals, limit: Integers | int) -> Reals:
    return (2 * np.floor(values / 2) + 1).clip(-limit, limit)


def _mean_bell(points: Complexes, noise: Reals, bits: int) -> Reals:
    """A cross is a square less its corners, so the sum over its points splits by axis."""
    scale, inner, outer = _shape(bits)
    points, noise = points * scale, noise * scale**2
    if bits <= _LISTED:
        listed = lattice(bits).astype(np.complex64)
        return np.mean([_bell(abs(points - point) ** 2, noise) for point in listed], axis=0)
    axes = np.stack([points.real, points.imag])
    middle = _level(axes, outer - 2)
    whole, within = np.zeros((2, *axes.shape), np.float32)
    for step in (-2, 0, 2):
        bell = _bell((axes - (middle + step)) ** 2, noise)
        whole += bell
        within += bell * (abs(middle + step) <= inner)
    return (within[0] * whole[1] + (whole[0] - within[0]) * within[1]) / (1 << bits)
