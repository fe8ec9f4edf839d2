"""Resource allocation. TS 36.213 7.1.6; TS 36.211 6.2.3."""

from bisect import bisect_left
from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from gnuradio.modemkit.errors import InputError

Blocks = tuple[int, ...]

_FIRST_GAPS = {6: 3, 15: 8, 25: 12, 50: 27, 75: 32, 100: 48}
_SECOND_GAPS = {50: 9, 75: 16, 100: 16}


def group_size(prbs: int, limit: int = 4) -> int:
    """Table 7.1.6.1-1, within the limit that SAT-OFDM sets for a class of terminal."""
    return min(1 + bisect_left((10, 26, 63), prbs), limit)


def riv_bits(prbs: int) -> int:
    return (prbs * (prbs + 1) // 2 - 1).bit_length()


def to_riv(blocks: Sequence[int], prbs: int, step: int = 1) -> int:
    """7.1.6.3: the resource indication value of neighbouring blocks, in `prbs` units of `step`."""
    if blocks:
        first, count = blocks[0] // step, len(blocks) // step
        short = count - 1 <= prbs // 2
        riv = prbs * (count - 1) + first if short else prbs * (prbs - count + 2) - 1 - first
        if from_riv(riv, prbs, step) == tuple(blocks):
            return riv
    steps = f" in steps of {step}" if step > 1 else ""
    raise InputError(
        f"this DCI format takes neighbouring blocks below {prbs * step}{steps}, not {list(blocks)}"
    )


@lru_cache(1024)
def from_riv(riv: int, prbs: int, step: int = 1) -> Blocks:
    """No blocks for a value that is not used."""
    if not 0 <= riv < prbs * (prbs + 1) // 2:
        return ()
    more, first = divmod(riv, prbs)
    if first + more >= prbs:
        more, first = prbs - more, prbs - 1 - first
    return tuple(range(first * step, (first + more + 1) * step))


@lru_cache(256)
def _addressed(prbs: int, size: int, kind: int, header: int) -> list[Blocks]:
    """What each bit of a bitmap stands for. Type 1's header is its subset, then its shift."""
    groups = [tuple(range(first, min(first + size, prbs))) for first in range(0, prbs, size)]
    if kind == 0:
        return groups
    subset: list[Blocks] = [(block,) for group in groups[header >> 1 :: size] for block in group]
    width = len(groups) - (size - 1).bit_length() - 1
    return [] if header >> 1 >= size else subset[-width:] if header & 1 else subset[:width]


@lru_cache(1024)
def from_bitmap(field: int, prbs: int, size: int, kind: int) -> tuple[Blocks, int]:
    """7.1.6.1, 7.1.6.2: the blocks of type 0 or 1, and the latter's shift."""
    width = -(-prbs // size) - kind * ((size - 1).bit_length() + 1)
    header = field >> width
    bits = zip(f"{field:0{width}b}"[-width:], _addressed(prbs, size, kind, header), strict=False)
    return tuple(block for bit, blocks in bits if bit == "1" for block in blocks), header & 1


def to_bitmap(blocks: Sequence[int], prbs: int, size: int, kind: int, shift: int = 0) -> int:
    """Undoes `from_bitmap`. The other shift is taken if only that reaches the blocks."""
    wanted = set(blocks)
    subset = min(wanted, default=0) // size % size
    for header in (2 * subset + shift, 2 * subset + 1 - shift) if kind else (0,):
        field = header
        for group in _addressed(prbs, size, kind, header):
            field = 2 * field + (group[0] in wanted)
        if wanted and from_bitmap(field, prbs, size, kind)[0] == tuple(blocks):
            return field
    raise InputError(
        f"allocation type {kind} cannot give the blocks {list(blocks)}, "
        f"of {prbs} in groups of {size}"
    )


def _gap(prbs: int, gap: int) -> tuple[int, int]:
    """Table 6.2.3.2-1: N_gap, and the blocks in a unit of interleaving."""
    if gap == 1:
        return _FIRST_GAPS[prbs], 2 * min(_FIRST_GAPS[prbs], prbs - _FIRST_GAPS[prbs])
    if gap == 2 and prbs in _SECOND_GAPS:
        return _SECOND_GAPS[prbs], 2 * _SECOND_GAPS[prbs]
    raise InputError(f"a cell of {prbs} blocks has no gap number {gap}")


def virtual_blocks(prbs: int, gap: int) -> int:
    """N_VRB. Gap 0 means localized blocks."""
    if gap == 0:
        return prbs
    _, unit = _gap(prbs, gap)
    return unit if gap == 1 else prbs // unit * unit


@lru_cache(1024)
def physical_blocks(blocks: Blocks, prbs: int, gap: int = 0) -> tuple[Blocks, Blocks]:
    """6.2.3: those of each slot, in rising order."""
    if blocks and not 0 <= min(blocks) <= max(blocks) < virtual_blocks(prbs, gap):
        raise InputError(f"the blocks are 0 to {virtual_blocks(prbs, gap) - 1}, not {list(blocks)}")
    if gap == 0:
        return blocks, blocks
    distance, unit = _gap(prbs, gap)
    size = group_size(prbs)
    rows = -(-unit // (4 * size)) * size
    used = np.ones((rows, 4), bool)
    used[rows - (4 * rows - unit) // 2 :, 1::2] = False
    read_out = (used.cumsum().reshape(rows, 4) - 1).T[used.T]
    units, within = np.divmod(np.array(blocks, int), unit)
    places = (np.argsort(read_out)[within] + [[0], [unit // 2]]) % unit + unit * units
    first, second = np.sort(places + (places >= unit // 2) * (distance - unit // 2)).tolist()
    return tuple(first), tuple(second)
