"""The grid of a downlink subframe. `ofdm.modulate` makes it samples."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from gnuradio.modemkit.arrays import Complexes, Samples
from gnuradio.modemkit.errors import InputError

from ..cell import Cell
from ..modulation import Modulation
from . import indicators, pbch, pdcch, pdsch, pilots, regions, sync
from .allocation import physical_blocks
from .dci import Dci, format_of
from .elements import empty_grid
from .user import User


class Grant(NamedTuple):
    """A DCI, and its PDSCH if it has `data` or `symbols`."""

    user: User
    dci: Dci
    data: Sequence[bytes] = ()
    """A transport block, or two. `pdsch.plan` gives their sizes."""

    cces: int = 4
    first_cce: int | None = None
    """By default a free candidate of the user's search space."""

    symbols: Complexes | None = None
    """(codewords, elements), in place of `data`."""

    modulation: Modulation | None = None
    """In place of that of the MCS."""

    gain: float = 1.0
    """On the PDSCH's amplitude."""


def arrange(
    cell: Cell, tti: int, cfi: int, grants: Sequence[Grant], mbsfn: bool = False
) -> list[pdcch.Place] | None:
    """The CCEs of each grant, or None if they do not all fit."""
    count, choices = regions.cce_count(cell, cfi, mbsfn), []
    for grant in grants:
        if grant.cces not in (1, 2, 4, 8):
            raise InputError(f"a DCI takes 1, 2, 4 or 8 CCEs, not {grant.cces}")
        space = pdcch.search_space(grant.user, grant.dci.format, tti % 10, count)
        if grant.first_cce is not None:
            space = (pdcch.Place(grant.first_cce, grant.cces),)
        choices.append([place for place in space if place.cces == grant.cces])
    if not all(choices) or sum(grant.cces for grant in grants) > count:
        return None
    return pdcch.arrange(choices)


def subframe_grid(
    cell: Cell,
    tti: int,
    cfi: int,
    grants: Sequence[Grant] = (),
    phichs: Sequence[indicators.Phich] = (),
    *,
    spare: int = 0,
    mbsfn: bool = False,
) -> Samples:
    """(ports, symbols, subcarriers). `spare` is the MIB's last ten bits.

    With `mbsfn` it has the control symbols alone, and `Pmch.place` may fill the others.
    """
    regions.check_cfi(cell, cfi, mbsfn)
    (sfn, subframe), grid = divmod(tti, 10), empty_grid(cell, mbsfn)
    if mbsfn and subframe in sync.SUBFRAMES:
        raise InputError(f"subframe {subframe} cannot be an MBSFN subframe")
    pilots.place(grid, cell, subframe, mbsfn)
    sync.place(grid, cell, subframe)
    if subframe == 0:
        pbch.place(grid, pbch.Mib(cell, sfn, spare))
    indicators.place_cfi(grid, cell, subframe, cfi)
    for phich in phichs:
        indicators.place_phich(grid, cell, subframe, phich, mbsfn)
    if (places := arrange(cell, tti, cfi, grants, mbsfn)) is None:
        raise InputError(
            f"DCIs of {[grant.cces for grant in grants]} CCEs do not fit in their search spaces: "
            f"CFI {cfi} gives {regions.cce_count(cell, cfi, mbsfn)} CCEs"
        )
    used: set[int] = set()
    for grant, place in zip(grants, places, strict=True):
        user, dci = grant.user, grant.dci
        sent = pdcch.Found(user, dci, place, format_of(dci.format, cell, user).pack(dci))
        pdcch.place_dci(grid, cell, subframe, cfi, sent, mbsfn)
        if grant.symbols is None and not grant.data:
            continue
        if mbsfn:
            raise InputError("an MBSFN subframe has no PDSCH")
        first, second = physical_blocks(tuple(dci.blocks), cell.prbs, dci.gap)
        own = {*first, *(cell.prbs + block for block in second)}
        if (shared := used & own) and dci.format != "1D":
            raise InputError(f"two grants have resource block {min(shared) % cell.prbs}")
        used |= own
        plan = pdsch.plan(cell, tti, cfi, user, dci, grant.modulation)
        symbols = plan.encode(grant.data) if grant.symbols is None else grant.symbols
        plan.place(grid, symbols * np.float32(grant.gain))
    return grid
