"""The uplink's reference sequences. TS 36.211 5.5.1, 5.5.2.1."""

from functools import lru_cache
from math import isqrt

import numpy as np
from gnuradio.modemkit.arrays import Complexes, Integers, Samples

from ..coding.gold import gold
from ..phases import rotations
from .config import Uplink
from .tables import PHASES

_CELL_SHIFTS = (0, 2, 3, 4, 6, 8, 9, 10)  # Table 5.5.2.1.1-2
GRANT_SHIFTS = (0, 6, 3, 4, 2, 8, 10, 9)
"""In twelfths of a cycle, for each value of the grant's field. Table 5.5.2.1.1-1, layer 0."""


@lru_cache(maxsize=64)
def random_bytes(c_init: int) -> Integers:
    """The sums of c(8 n + i) 2^i that every hopping pattern is made of, for a frame's symbols."""
    return np.packbits(gold(c_init, 8 * 140), bitorder="little").astype(np.int64)


def zadoff_chu(root: int, length: int) -> Complexes:
    n = np.arange(length)
    return np.exp(-1j * np.pi * (root * n * (n + 1) % (2 * length)) / length)


@lru_cache(maxsize=512)
def base_sequence(group: int, number: int, length: int) -> Samples:
    """r(u, v) of 5.5.1.1 and 5.5.1.2."""
    if length in PHASES:
        return np.exp(0.25j * np.pi * PHASES[length][group]).astype(np.complex64)
    prime = next(n for n in range(length - 1, 1, -1) if all(n % k for k in range(2, isqrt(n) + 1)))
    halves = 2 * prime * (group + 1) // 31
    root = (halves + 1) // 2 + number * (-1) ** halves
    return np.resize(zadoff_chu(root, prime), length).astype(np.complex64)


def _pusch_seed(uplink: Uplink) -> int:
    cell_id = uplink.cell.cell_id
    return cell_id // 30 * 32 + (cell_id + uplink.delta_ss) % 30


def slot_sequence(uplink: Uplink, slot: int, length: int, delta_ss: int = 0) -> Samples:
    """The base sequence in a slot of the frame, after group or sequence hopping. 5.5.1.3, 5.5.1.4.

    `delta_ss` is the cell's for PUSCH, and 0 for PUCCH and sounding.
    """
    cell_id = uplink.cell.cell_id
    hop = number = 0
    if uplink.group_hopping:
        hop = int(random_bytes(cell_id // 30)[slot])
    elif uplink.sequence_hopping and length >= 72:
        number = int(random_bytes(_pusch_seed(uplink))[slot // 8]) >> slot % 8 & 1
    return base_sequence((hop + cell_id + delta_ss) % 30, number, length)


def shifted(sequence: Samples, cycles: float) -> Samples:
    """A cyclic shift of alpha = 2 pi `cycles`, along the last axis."""
    return sequence * rotations(cycles * np.arange(sequence.shape[-1]))


def pusch_pilots(uplink: Uplink, tti: int, length: int, dmrs_field: int) -> Samples:
    """The demodulation reference signal, shape (2 slots, length). 5.5.2.1.1."""
    fixed = _CELL_SHIFTS[uplink.cyclic_shift] + GRANT_SHIFTS[dmrs_field]
    hops = random_bytes(_pusch_seed(uplink))[:: uplink.slot_symbols]
    return np.stack(
        [
            shifted(slot_sequence(uplink, slot, length, uplink.delta_ss), (fixed + hops[slot]) / 12)
            for slot in (2 * (tti % 10), 2 * (tti % 10) + 1)
        ]
    )


def pilot_symbol(uplink: Uplink) -> int:
    """Which symbol of a slot holds PUSCH's pilots. 5.5.2.1.2."""
    return uplink.slot_symbols - 4
