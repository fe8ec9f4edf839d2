"""Fractional frequency reuse and coordinated beams, against 19 beams that all use every block.

A handheld terminal on an open road at 30 km/h, with its link budget; 25 blocks, CFI 2. The figure
is what it gets in a subframe of its own period, at the best fixed MCS, with no repeats. Every
beam always sends its pilots, a DCI, and data on all blocks that the plan allows it. All have
their pilots on the same elements, which keeps those off the data.
"""

from collections.abc import Callable
from functools import cache, partial

import numpy as np
from gnuradio.modemkit.arrays import Samples
from numpy.random import Generator

from ... import ofdm
from ...assumed.sat_ofdm_downlink import CYCLIC_DELAYS
from ...cell import Cell
from ...channel import beams
from ...channel.budget import terminal_class
from ...channel.land_mobile import LandMobile
from ...downlink.receiver import Receiver
from ...downlink.transmitter import subframe_grid
from ...sat_ofdm.beam_regions import FramePlan, shared_group
from ...sat_ofdm.coordination import JointReceiver, place_jointly
from ..study import Figures
from ._terminal import FULL_SUBFRAMES, USER, Way, decodes, grant_of, seed_of

CELLS = [Cell(6 * beam, 25) for beam in range(len(beams.CENTRES))]
CFI, CCES, MOST_MCS = 2, 8, 16
PLACES = {"centre": 0, "edge": beams.EDGE, "corner": beams.CORNER}


def _layout(scheme: str, joined: int) -> list[range]:
    """The blocks on which each beam sends. The first `joined` beams serve the terminal."""
    groups = partial(FramePlan(0, 10).blocks, CELLS[0], 0)
    if scheme == "reuse":
        return [groups(colour) for colour in beams.COLOURS]
    if joined == 2:  # other pairs of the same two colours use the group too
        group = shared_group(*beams.COLOURS[:2])
        return [range(0) if colour == group else groups(group) for colour in beams.COLOURS]
    return [groups(0) if joined == 3 else range(CELLS[0].prbs)] * len(CELLS)


def link(place: complex, scheme: str, joined: int, seed: int) -> Callable[[int, int], float]:
    """(MCS, subframes) -> bits in a subframe."""
    layout, random = _layout(scheme, joined), np.random.default_rng(seed)
    cell, delays = CELLS[0], (0, 0, 0) if scheme == "undelayed" else CYCLIC_DELAYS

    @cache
    def neighbours(tti: int) -> Samples:
        """A joined beam's own data are on other blocks, and are left out."""
        grids = []
        for beam, other in enumerate(CELLS):
            grant = grant_of(layout[beam] or range(1), 9, random, CCES)
            grant = grant._replace(gain=joined**-0.5)  # each shares its terminals too
            if beam < joined or not layout[beam]:
                grant = grant._replace(data=())
            grids.append(subframe_grid(other, tti, CFI, [grant]))
        return np.array(grids)

    @cache
    def far(tti: int) -> Samples:
        samples = ofdm.modulate(neighbours(tti)[:, 0], cell)
        samples[:joined] = 0
        return beams.heard_at(place, samples * _phases(len(CELLS), random))

    def rate(mcs: int, count: int) -> float:
        snr_db = terminal_class("handheld").downlink_snr_db(cell.prbs)
        way, bits = Way(cell, LandMobile("open", 30, seed=seed), snr_db, seed), 0
        receiver = (JointReceiver if joined > 1 else Receiver)(cell, [USER])
        for n in range(count):
            way.skip(0.5)
            tti, grant = (
                FULL_SUBFRAMES[n % 8] + n // 8 % 2 * 10,
                grant_of(layout[0], mcs, random, CCES),
            )
            if joined > 1:
                grant = grant._replace(dci=grant.dci._replace(format="1"))
                grids = neighbours(tti)[:joined].copy()
                grids[0] = subframe_grid(cell, tti, CFI, [grant._replace(data=())])
                place_jointly(list(grids), CELLS[:joined], tti, CFI, grant, delays)
            else:
                grids = subframe_grid(cell, tti, CFI, [grant])[None]
            near = ofdm.modulate(grids[:, 0], cell) * _phases(joined, random)
            heard = way(beams.heard_at(place, near) + far(tti))
            bits += 8 * len(grant.data[0]) * decodes(receiver, heard, tti, grant)
        return bits / count

    return rate


def _phases(count: int, random: Generator) -> Samples:
    """The beams' carriers are not in phase."""
    return np.exp(2j * np.pi * random.random((count, 1))).astype(np.complex64)


def throughput(
    place: str, scheme: str, joined: int, count: int, random: Generator
) -> dict[str, float]:
    rate = link(PLACES[place], scheme, joined, seed_of(random))
    rough = sorted(range(MOST_MCS + 1), key=lambda mcs: rate(mcs, 1 + count // 12))
    bits, mcs = max((rate(mcs, count), mcs) for mcs in rough[-3:])
    return {"bits in a subframe": bits, "MCS": mcs}


def _case(place: str, scheme: str, joined: int = 1) -> Figures:
    other = None if scheme == "plain" else f"{place}, plain"
    return Figures(f"{place}, {scheme}", partial(throughput, place, scheme, joined), 300, other)


CASES = [
    _case("centre", "plain"),
    _case("centre", "reuse"),
    *(
        case
        for place, joined in (("edge", 2), ("corner", 3))
        for case in (
            _case(place, "plain"),
            _case(place, "reuse"),
            _case(place, "coordinated", joined),
            _case(place, "undelayed", joined),
        )
    ),
]
