"""SAT-OFDM's long interleaver, on the land-mobile channel.

6 blocks, 2 ports, 3 control symbols, MCS 4, no repeats. The SNR is that of free space. Each period,
and each plain subframe, is at another place on the road.
"""

from functools import partial

from numpy.random import Generator

from ... import ofdm
from ...cell import Cell
from ...channel.land_mobile import LandMobile
from ...downlink.estimator import Estimator
from ...downlink.receiver import Receiver
from ...downlink.transmitter import subframe_grid
from ...sat_ofdm.interleaver import LongGrant, LongReceiver, LongSender
from ..study import Threshold
from ._terminal import USER, Way, decodes, grant_of, seed_of

CELL, CFI, MCS = Cell(ports=2), 2, 4
_APART_M = 30


def losses(
    environment: str, speed_kmh: float, depth: int, snr_db: float, count: int, random: Generator
) -> tuple[int, int]:
    """A `depth` of 1 is plain LTE."""
    seed, blocks, lost = seed_of(random), range(CELL.prbs), 0
    way = Way(CELL, LandMobile(environment, speed_kmh, CELL.ports, seed=seed), snr_db, seed)
    apart_s = _APART_M * 3.6 / speed_kmh
    if depth == 1:
        plain = Receiver(CELL, [USER])
        for tti in range(count):
            way.skip(apart_s / 10)
            grant = grant_of(blocks, MCS, random)
            heard = way(ofdm.modulate(subframe_grid(CELL, tti, CFI, [grant]), CELL))
            lost += not decodes(plain, heard, tti, grant)
        return lost, count
    long = LongGrant(CELL, USER, blocks, MCS, depth)
    sender, receiver, estimator = LongSender(long), LongReceiver(long), Estimator(CELL)
    for first in (firsts := range(0, count, depth)):
        way.skip(apart_s)
        sent, got = [random.bytes(long.block_bytes) for _ in range(depth)], []
        for block in sent:
            sender.offer(block)
        for tti in range(first, first + depth):
            sender.place(grid := subframe_grid(CELL, tti, CFI), tti)
            heard = way(ofdm.modulate(grid, CELL))
            got += receiver.read(heard, estimator.estimate(heard, tti), tti)
        lost += sum(ours != theirs for ours, theirs in zip(sent, got, strict=True))
    return lost, len(firsts) * depth


def _cases(environment: str, speed_kmh: int, near_db: dict[int, float]) -> list[Threshold]:
    name = f"{environment}, {speed_kmh} km/h"
    return [
        Threshold(
            f"{name}, {f'{depth} ms' if depth > 1 else 'plain'}",
            partial(losses, environment, speed_kmh, depth),
            target=0.1,
            near_db=near,
            count=7200 if depth > 1 else 2000,
            against=f"{name}, plain" if depth > 1 else None,
        )
        for depth, near in near_db.items()
    ]


CASES = [
    *_cases("forest", 60, {1: 13, 120: 11, 360: 10, 720: 10}),
    *_cases("forest", 3, {1: 13, 120: 13}),
    *_cases("trees", 120, {1: 11, 120: 10, 720: 8}),
]
