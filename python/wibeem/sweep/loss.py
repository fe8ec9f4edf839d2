"""Counts the packets that the receiver loses, and finds where that is a given share."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ..modes import band_of_rate
from ..receiver import Receiver
from .air import Air

_BATCH = 20
_GAP_BLOCKS = (12, 60)


@dataclass(frozen=True)
class Point:
    """extra: frames that were given beyond one for each packet."""

    snr_db: float
    packets: int
    lost: int
    extra: int


def es_n0_above_snr_db(rate: float) -> float:
    """The chips of a symbol, in dB."""
    band = band_of_rate(rate)
    return 10 * math.log10(band.chips * band.repeats(rate))


def measure(
    air: Air, octets: int, packets: int, seed: int, advance: Callable[[int], object] = int
) -> Point:
    """One receiver hears it all, and is told neither the rate nor where a packet lies."""
    band, random = band_of_rate(air.rate), np.random.default_rng(seed)
    receiver = Receiver(air.sample_rate, band.channels[0])
    gap_s = (_GAP_BLOCKS[0] * band.block_s, _GAP_BLOCKS[1] * band.block_s)
    lost = extra = 0
    for count in _batches(packets):
        psdus = [random.bytes(octets) for _ in range(count)]
        frames = receiver.push(air.traffic(psdus, gap_s, random))
        frames += receiver.push(air.noise(round(gap_s[1] * air.sample_rate), random))
        right = [frame.psdu for frame in frames if frame.rate == air.rate]
        for psdu in psdus:
            if psdu in right:
                right.remove(psdu)
            else:
                lost += 1
        extra += max(len(frames) - count, 0)
        advance(count)
    return Point(air.snr_db, packets, lost, extra)


def crossing_db(points: Sequence[Point], loss: float) -> float | None:
    """Between the last two points that straddle `loss`, on a logarithmic scale."""
    for before, after in reversed(list(pairwise(sorted(points, key=lambda p: p.snr_db)))):
        high, low = before.lost / before.packets, max(after.lost, 0.5) / after.packets
        if high > loss >= low:
            share = math.log(high / loss) / math.log(high / low)
            return before.snr_db + share * (after.snr_db - before.snr_db)
    return None


def _batches(packets: int) -> Iterator[int]:
    return (min(_BATCH, packets - done) for done in range(0, packets, _BATCH))
