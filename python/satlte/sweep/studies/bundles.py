"""BMSat's long bundles against single subframes and LTE's bundle of four; users that share one."""

from dataclasses import replace
from functools import partial

import numpy as np
from numpy.random import Generator

from ...bmsat.mode import Mode
from ...bmsat.virtual_harq import Rate
from ...channel.noise import Noise
from ...coding.transport import SoftBuffer
from ...uplink import pusch, pusch_receiver
from ...uplink.config import Uplink
from ..study import Case, Threshold
from ._bmsat import NARROW_CELL, TTI, Bearer, Way, lost


def lost_of_four(
    bearer: Bearer, channel: str, snr_db: float, count: int, random: Generator
) -> tuple[int, int]:
    """TS 36.213 8.6.1: four versions in four subframes, each received as any other."""
    way, uplink, failures = Way(bearer.cell, True, channel, snr_db, random), Uplink(bearer.cell), 0
    parts = [(TTI + n, replace(bearer.grant, rv=rv)) for n, rv in enumerate((0, 2, 3, 1))]
    for _ in range(count):
        way.next_trial()
        block, buffer = bearer.block(random), SoftBuffer(bearer.size_bits)
        grids = way.carry([pusch.transmit(block, uplink, *part) for part in parts])
        failures += all(
            pusch_receiver.receive(grid, uplink, *part, buffer=buffer).block != block
            for grid, part in zip(grids, parts, strict=True)
        )
    return failures, count


def lost_by_code(
    bearer: Bearer, users: int, channel: str, snr_db: float, count: int, random: Generator
) -> tuple[int, int]:
    """Each user has a path and a frequency error of its own. `count` is of all their blocks."""
    uplink, failures, rounds = bearer.rate.uplink, 0, -(-count // users)
    bearers = [replace(bearer, user=n, mode=replace(bearer.mode, code=n)) for n in range(users)]
    ways = [
        Way(bearer.cell, uplink, channel, np.inf if uplink else snr_db, random) for _ in bearers
    ]
    noise = Noise(snr_db, random)
    for _ in range(rounds):
        blocks = [own.block(random) for own in bearers]
        for way in ways:
            way.next_trial()
        if uplink:
            sent = zip(ways, bearers, blocks, strict=True)
            signals = [way.samples(way.modulate(own.transmit(block))) for way, own, block in sent]
            heard = [ways[0].demodulate(noise.push(np.sum(signals, axis=0)))] * users
        else:
            grids = bearer.idle()
            for own, block in zip(bearers, blocks, strict=True):
                own.assignment.place(grids, [block], users**-0.5)
            heard = [way.carry(grids) for way in ways]
        for way, own, block, grids in zip(ways, bearers, blocks, heard, strict=True):
            failures += way.receive(own, grids, users) != block
    return failures, rounds * users


def _up(bits: int, subframes: int = 1) -> Bearer:
    return Bearer(Rate(0, uplink=True), 1, Mode(subframes=subframes), NARROW_CELL, uplink_bits=bits)


def _down(mcs: int, subframes: int = 1) -> Bearer:
    return Bearer(Rate(mcs), 2, Mode(subframes=subframes))


_GROUPS = {
    "up, 16 kbit/s": [
        ("16 bits in 1 ms", partial(lost, _up(16)), -2),
        ("LTE's bundle, 64 bits in 4 ms", partial(lost_of_four, _up(64)), -5),
        ("328 bits in 20 ms", partial(lost, _up(328, 20)), -8),
    ],
    "up, 328 bits": [
        ("LTE's bundle", partial(lost_of_four, _up(328)), -1),
        ("20 ms", partial(lost, _up(328, 20)), -8),
    ],
    "up, 144 bits a user in 20 ms": [
        ("5 of LTE's bundles in turn", partial(lost_of_four, _up(144)), -3),
        ("5 codes", partial(lost_by_code, _up(144, 20), 5), -10),
        ("8 codes", partial(lost_by_code, _up(144, 20), 8), -10),
    ],
    "down, 32 kbit/s": [
        ("32 bits in 1 ms", partial(lost, _down(0)), -3),
        ("296 bits in 9 ms", partial(lost, _down(9, 9)), -8),
    ],
    "down, 296 bits": [
        ("1 ms", partial(lost, _down(9)), 3),
        ("20 ms", partial(lost, _down(9, 20)), -11),
    ],
    "down, 296 bits a user in 20 ms": [
        ("5 bundles in turn", partial(lost, _down(9, 4)), -4),
        ("5 codes", partial(lost_by_code, _down(9, 20), 5), -4),
    ],
}
"""The first of each is what the others are measured against."""

CASES: list[Case] = [
    Threshold(
        f"{channel}, {group}, {name}",
        partial(trial, channel),
        target=0.1,
        near_db=near_db + margin_db,
        count=200,
        against=f"{channel}, {group}, {rows[0][0]}" if number else None,
    )
    for channel, margin_db in (("AWGN", 0), ("suburban", 4))
    for group, rows in _GROUPS.items()
    for number, (name, trial, near_db) in enumerate(rows)
]
