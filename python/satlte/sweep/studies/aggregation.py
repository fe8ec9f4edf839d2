"""BMSat's carrier aggregation: the throughput of a handheld on 1 to 5 carriers of 20 MHz."""

import math
from functools import partial

from numpy.random import Generator

from ...bmsat.aggregation import Aggregate
from ...bmsat.virtual_harq import Rate, choose
from ...cell import Cell
from ...channel.budget import terminal_class
from ...channel.fading import Static
from ...channel.multipath import Multipath
from ...channel.noise import Noise
from ...downlink.receiver import Receiver
from ...downlink.user import User
from ..study import Case, Figures
from ._bmsat import TTI, Bearer, cqi_of
from ._uplink import RESIDUAL_HZ

_PRBS = 100


def throughput(carriers: int, shared: bool, count: int, random: Generator) -> dict[str, float]:
    """Each carrier has its own DCI, and its own MCS by its CQI. With `shared` they divide the
    power of one."""
    band = Aggregate.contiguous([Cell(1 + n, _PRBS) for n in range(carriers)])
    snr_db = terminal_class("handheld").downlink_snr_db(_PRBS) - shared * 10 * math.log10(carriers)
    path, noise = (
        Multipath(Static(offset_hz=RESIDUAL_HZ), band.sample_rate_hz),
        Noise(snr_db, random),
    )
    receivers = [Receiver(cell, [User(70)]) for cell in band.cells]
    bearers, bits = [Bearer(Rate(0), _PRBS, cell=cell) for cell in band.cells], 0
    for trial in range(-1, count):  # the first only measures
        blocks = [bearer.block(random) for bearer in bearers]
        sent = band.modulate(
            [own.transmit(block)[0] for own, block in zip(bearers, blocks, strict=True)]
        )
        for n, grid in enumerate(band.demodulate(noise.push(path.burst(sent)))):
            subframe = receivers[n].read_control(grid, TTI)
            for found in subframe.dcis if trial >= 0 else ():
                plan = subframe.plan(found)
                (symbols,), (weights,) = subframe.equalise(plan)
                bits += (
                    8 * len(blocks[n]) * (plan.codewords[0].decode(symbols, weights) == blocks[n])
                )
            rate = choose(
                cqi_of(subframe.channel.snr_db), _PRBS, bearers[n].elements, False, False, 1
            )
            bearers[n] = Bearer(rate, _PRBS, cell=band.cells[n])
    return {"Mbit/s": bits / count / 1e3}


CASES: list[Case] = [Figures("1 carrier", partial(throughput, 1, False), 50)]
CASES += [
    Figures(f"{carriers} carriers, {power}", partial(throughput, carriers, shared), 50, "1 carrier")
    for shared, power in ((True, "the power of one"), (False, "full power each"))
    for carriers in (2, 5)
]
