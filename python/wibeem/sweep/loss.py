"""Counts the packets that the receiver loses."""

import math
from collections import Counter
from dataclasses import dataclass

import numpy as np

from ..modes import band_of_rate
from ..receiver import Receiver
from .air import Air

_BATCH = 20
_GAP_BLOCKS = (12, 60)


def es_n0_above_snr_db(rate: float) -> float:
    """The chips of a symbol, in dB."""
    band = band_of_rate(rate)
    return 10 * math.log10(band.chips * band.repeats(rate))


@dataclass(frozen=True)
class LossPoint:
    """One receiver hears it all, and is told neither the rate nor where a packet lies."""

    air: Air
    octets: int
    packets: int
    seed: int

    def run(self) -> tuple[int, int]:
        """The packets lost, and the frames that were given beyond one for each packet."""
        air, band = self.air, band_of_rate(self.air.rate)
        random, receiver = (
            np.random.default_rng(self.seed),
            Receiver(air.sample_rate, band.channels[0]),
        )
        gap_s = (_GAP_BLOCKS[0] * band.block_s, _GAP_BLOCKS[1] * band.block_s)
        lost = extra = 0
        for done in range(0, self.packets, _BATCH):
            psdus = [random.bytes(self.octets) for _ in range(min(_BATCH, self.packets - done))]
            frames = receiver.push(air.traffic(psdus, gap_s, random))
            frames += receiver.push(air.noise(round(gap_s[1] * air.sample_rate), random))
            right = Counter(frame.psdu for frame in frames if frame.rate == air.rate)
            lost += (Counter(psdus) - right).total()
            extra += max(len(frames) - len(psdus), 0)
        return lost, extra
