"""PUSCH's frequency hopping. TS 36.213 8.4; TS 36.211 5.3.4."""

from dataclasses import dataclass, replace

from gnuradio.modemkit.errors import InputError

from ..cell import Cell
from ..coding.bits import from_bits
from ..coding.gold import gold
from .config import require
from .grant import Grant


@dataclass(frozen=True)
class Hopping:
    """A cell's settings."""

    offset: int = 0
    """The resource blocks at both edges together that hopping leaves to PUCCH."""
    sub_bands: int = 1
    within_subframe: bool = True

    def __post_init__(self) -> None:
        require("the hopping offset", self.offset, range(99))
        require("the number of sub-bands", self.sub_bands, range(1, 5))

    @property
    def edge(self) -> int:
        return (self.offset + 1) // 2


def _type_1(first: int, cell: Cell, hopping: Hopping, bits: int) -> int:
    """Table 8.4-2."""
    width = cell.prbs - 2 * hopping.edge - cell.prbs % 2
    step = width // 2 if cell.prbs < 50 else (width // 4, -(width // 4), width // 2)[bits]
    return (first - hopping.edge + step) % width + hopping.edge


def _type_2(prb: int, cell: Cell, hopping: Hopping, i: int, attempt: int) -> int:
    """The predefined pattern, at hop `i` of the frame."""
    bands = hopping.sub_bands
    if bands == 1:
        mirrored = (i if hopping.within_subframe else attempt) % 2
        return cell.prbs - 1 - prb if mirrored else prb
    c = gold(cell.cell_id, 10 * i + 10).reshape(-1, 10)
    draws = [from_bits(row[:0:-1]) for row in c]
    hop = sum(draws) if bands == 2 else sum(draw % (bands - 1) + 1 for draw in draws)
    width, n = (cell.prbs - 2 * hopping.edge) // bands, prb - hopping.edge
    mirror = (width - 1 - 2 * (n % width)) * int(c[i, 0])
    return (n + hop * width + mirror) % (width * bands) + hopping.edge


def hopped(
    grant: Grant, cell: Cell, tti: int, hopping: Hopping, bits: int, attempt: int = 0
) -> Grant:
    """The grant with the resource blocks that each slot really takes.

    `bits` are DCI 0's hopping bits, whose highest value means type 2. `attempt` counts the block's
    transmissions from 0.
    """
    choices = 2 if cell.prbs < 50 else 4
    require("the value of the hopping bits", bits, range(choices))
    if cell.prbs - 2 * hopping.edge - cell.prbs % 2 < hopping.sub_bands:
        raise InputError(
            f"a hopping offset of {hopping.offset} leaves no room in {cell.prbs} blocks"
        )
    if bits < choices - 1:
        pair = [grant.first_prb, _type_1(grant.first_prb, cell, hopping, bits)]
        firsts = pair if hopping.within_subframe else [pair[attempt % 2]] * 2
    else:
        firsts, own = [], range(grant.first_prb, grant.first_prb + grant.prbs)
        for slot in range(2):
            i = 2 * (tti % 10) + slot if hopping.within_subframe else tti % 10
            prbs = [_type_2(prb, cell, hopping, i, attempt) for prb in own]
            if max(prbs) - min(prbs) != grant.prbs - 1:
                raise InputError("hopping would split the grant, which spans two sub-bands")
            firsts.append(min(prbs))
    return replace(grant, first_prb=firsts[0], second_prb=firsts[1])
