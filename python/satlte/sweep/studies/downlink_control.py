"""PDCCH, PHICH and PBCH against 3GPP's minimum performance. TS 36.101 8.4.1, 8.5.1, 8.6.1.

All free elements carry QPSK for other terminals.
"""

from collections.abc import Sequence
from functools import partial
from itertools import cycle, islice

import numpy as np
from gnuradio.modemkit.arrays import Samples
from numpy.random import Generator

from ... import ofdm
from ...cell import Cell
from ...downlink import pdsch, regions
from ...downlink.dci import Dci
from ...downlink.estimator import Estimator
from ...downlink.indicators import Phich, read_phich
from ...downlink.pbch import FRAMES, PERIOD, Mib, PbchReader
from ...downlink.precoding import diversity
from ...downlink.receiver import Receiver
from ...downlink.transmitter import Grant, subframe_grid
from ...downlink.user import SI_RNTI, User
from ...modulation import Modulation, modulate
from ..study import Case, Figures, Threshold
from ._downlink import TERMINAL, Bench

_WIDE, _CFI = Cell(0, 50), 2
_PATTERNS = 40
"""So many subframes are made, and sent over and over."""


def _loaded(
    cell: Cell,
    tti: int,
    random: Generator,
    grants: Sequence[Grant] = (),
    phichs: Sequence[Phich] = (),
) -> Samples:
    grid = subframe_grid(cell, tti, _CFI, grants, phichs)
    control = regions.pdcch_elements(cell, _CFI)
    for free in (
        control[grid.take(control) == 0],
        pdsch.elements(cell, tti % 10, _CFI, range(cell.prbs)),
    ):
        symbols = modulate(random.integers(2, size=2 * len(free), dtype=np.uint8), Modulation.QPSK)
        diversity(cell.ports).place(grid, free, symbols)
    return ofdm.modulate(grid, cell)


def missed_grants(snr_db: float, count: int, random: Generator) -> tuple[int, int]:
    """R.15: format 1, of 31 bits, in 8 CCEs."""
    subframes = []
    for tti in range(min(count, _PATTERNS)):
        dci = Dci("1", tuple(range(3 * random.integers(1, 17))), int(random.integers(29)))
        subframes.append((tti, dci, _loaded(_WIDE, tti, random, [Grant(TERMINAL, dci, cces=8)])))
    bench, receiver = Bench(_WIDE, "ETU70", snr_db, random), Receiver(_WIDE, [TERMINAL])
    missed = 0
    for tti, dci, sent in islice(cycle(subframes), count):
        found = receiver.read_control(bench.grid(sent, 10), tti).dcis
        missed += dci not in [each.dci for each in found]
    return missed, count


def false_dcis(count: int, random: Generator) -> dict[str, float]:
    """Each subframe is searched for 50 terminals, none of which has a DCI."""
    users = [User(SI_RNTI), *(User(int(rnti)) for rnti in 61 + random.choice(65000, 50, False))]
    bench, receiver = Bench(_WIDE, "ETU70", 5, random), Receiver(_WIDE, users)
    grids = (bench.grid(_loaded(_WIDE, tti, random)) for tti in range(count))
    false = sum(len(receiver.read_control(grid, tti).dcis) for tti, grid in enumerate(grids))
    return {"false DCIs, for 50 terminals": false}


def missed_acks(snr_db: float, count: int, random: Generator) -> tuple[int, int]:
    """R.24: 3 dB over another terminal's PHICH. The two together have the power of a pilot."""
    subframes = []
    for tti in range(min(count, _PATTERNS)):
        phichs = Phich(0, 0, True, (2 / 3) ** 0.5), Phich(0, 1, random.random() < 0.5, 3**-0.5)
        subframes.append((tti, _loaded(_WIDE, tti, random, phichs=phichs)))
    bench, estimator, missed = Bench(_WIDE, "ETU70", snr_db, random), Estimator(_WIDE), 0
    for tti, sent in islice(cycle(subframes), count):
        grid = bench.grid(sent, 10)
        missed += read_phich(grid, estimator.estimate(grid, tti), _WIDE, tti % 10, 0, 0) <= 0
    return missed, count


def missed_mibs(
    ports: int, channel: str, snr_db: float, count: int, random: Generator
) -> tuple[int, int]:
    """From the four frames of one period. The terminal finds their order, and the ports."""
    cell, periods = Cell(0, 6, ports), []
    for first in PERIOD * random.integers(FRAMES // PERIOD, size=min(count, _PATTERNS)):
        sfns = range(first, first + PERIOD)
        periods.append((Mib(cell, sfns[-1]), [_loaded(cell, 10 * sfn, random) for sfn in sfns]))
    bench, reader, missed = Bench(cell, channel, snr_db, random), PbchReader(cell.cell_id), 0
    for mib, frames in islice(cycle(periods), count):
        reader.forget()
        for n, sent in enumerate(frames, 1):
            reader.add(bench.grid(sent, 9 if n < PERIOD else 209))
        missed += reader.decode() != mib
    return missed, count


CASES: list[Case] = [
    Threshold("PDCCH R.15 ETU70", missed_grants, 0.01, -5, 3000, -1.7),
    Threshold("PHICH R.24 ETU70", missed_acks, 0.001, -1, 20000, 0.6),
    Threshold("PBCH 1 port ETU70", partial(missed_mibs, 1, "ETU70"), 0.01, -8, 2000, -6.1),
    Threshold("PBCH 2 ports EPA5", partial(missed_mibs, 2, "EPA5"), 0.01, -8, 2000, -4.8),
    Figures("false DCIs", false_dcis, 2000),
]
