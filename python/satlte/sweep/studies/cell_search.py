"""The cell search in white noise, with any start and up to 100 kHz and 100 ppm off."""

from functools import partial

import numpy as np
from gnuradio.modemkit.resampling import Resampler
from numpy.random import Generator

from ...cell import Cell
from ...channel.fading import Static
from ...channel.multipath import Multipath
from ...channel.noise import Noise
from ...search.acquisition import find_cells
from ...search.timing import NARROW_HZ, NARROW_RATE_HZ
from ...stream.transmitter import Transmitter
from ..study import Threshold


def misses(subframes: int, snr_db: float, count: int, random: Generator) -> tuple[int, int]:
    """A fully loaded cell of 6 blocks and one port. It counts as found with its right MIB."""
    missed = 0
    for _ in range(count):
        cell = Cell(int(random.integers(504)), extended_prefix=bool(random.integers(2)))
        transmitter = Transmitter(cell, mcs=0, sfn=int(random.integers(1024)))
        transmitter.write(random.bytes(20 * (subframes + 11)))
        sent = np.hstack([transmitter.subframe() for _ in range(subframes + 11)])
        sent = Multipath(Static(1, 1, random.uniform(-1e5, 1e5)), NARROW_RATE_HZ).push(sent)
        rate_hz = NARROW_RATE_HZ * (1 + random.uniform(-1e-4, 1e-4))
        row = Resampler(NARROW_RATE_HZ, rate_hz, 0.6 * NARROW_HZ).push(sent[0])
        row = row[random.integers(10 * cell.subframe_samples) :][
            : subframes * cell.subframe_samples
        ]
        locks = find_cells(Noise(snr_db, random).push(row[None]), NARROW_RATE_HZ, most=1)
        missed += [lock.cell for lock in locks] != [cell]
    return missed, count


CASES = [
    Threshold(f"{length} ms", partial(misses, length), target=0.1, near_db=near_db, count=100)
    for length, near_db in ((10, -3), (80, -9))
]
