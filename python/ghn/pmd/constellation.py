"""Constellations and the constellation scrambler. G.9963 7.1.4.3."""

from functools import cache, lru_cache
from typing import Any

import numpy as np
from gnuradio.modemkit.arrays import Complexes, Integers

from .. import assumed
from ..native import kernels
from .bmat import MAX_BITS


def lattice(bits: int) -> Complexes:
    """The point of each label, d0 lowest, on the lattice of odd integers."""
    if bits == 3:
        return np.array(assumed.THREE_BIT_POINTS)
    labels = np.arange(1 << bits)
    i_bits, q_bits = (bits + 1) // 2, bits // 2
    i, q = _axis(labels, i_bits), _axis(labels >> i_bits, q_bits)
    if bits % 2 == 0 or bits == 1:
        return i + 1j * q
    width, height = 1 << i_bits, 1 << q_bits
    fold = (width - height) // 2
    moved = np.sign(q) * (height - abs(q)) + 1j * np.sign(i) * (abs(i) - fold)
    return np.where(abs(i) > width - fold, moved, i + 1j * q)


def points(bits: int) -> Complexes:
    """The same with a mean power of 1."""
    unscaled = lattice(bits)
    return unscaled / np.sqrt(np.mean(abs(unscaled) ** 2))


@lru_cache(maxsize=64)
def scrambler_turns(count: int, seed: int = assumed.SYMBOL_SEED) -> Complexes:
    """The turns of Table 7-16 for `count` subcarriers, from x^13 + x^12 + x^11 + x^8 + 1."""
    quarters, register = [], seed
    for _ in range(count):
        quarters.append(register & 3)
        for _ in range(2):
            register = (register << 1 | (register & 0x1C80).bit_count() & 1) & 0x1FFF
    return np.array([1, 1j, -1, -1j])[quarters]


@cache
def constellation_kernel(three_bit_points: tuple[complex, ...] = assumed.THREE_BIT_POINTS) -> Any:
    sizes = [lattice(bits) for bits in range(1, MAX_BITS + 1)]
    sizes[2] = np.array(three_bit_points)
    return kernels.Constellations(np.concatenate([np.zeros(2), *sizes]))


def _axis(labels: Integers, bits: int) -> Integers:
    """The Gray-coded coordinate of the lowest `bits` bits, of which the first is the sign."""
    if bits == 0:
        return np.zeros_like(labels)
    return (2 * (labels & 1) - 1) * abs(_axis(labels >> 1, bits - 1) - (1 << (bits - 1)))
