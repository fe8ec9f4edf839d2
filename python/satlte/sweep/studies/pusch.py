"""PUSCH with HARQ against 3GPP's minimum performance. TS 36.104 Table 8.2.1.1-1, 1.4 MHz."""

from dataclasses import replace
from functools import partial

from numpy.random import Generator

from ...coding.transport import SoftBuffer
from ...modulation import Modulation
from ...uplink import pusch, pusch_receiver
from ...uplink.config import Uplink
from ...uplink.grant import Grant
from ..study import Threshold
from ._uplink import Air

_REFERENCE_CHANNELS = {
    "A3-1": Grant(70, 0, 1, Modulation.QPSK, 104),
    "A3-2": Grant(70, 0, 6, Modulation.QPSK, 600),
    "A4-3": Grant(70, 0, 6, Modulation.QAM16, 2600),
}


def wasted(
    grant: Grant, name: str, snr_db: float, count: int, random: Generator
) -> tuple[int, int]:
    """The transmissions that deliver no block. Each block has up to four, 8 ms apart."""
    uplink = Uplink()
    air, sent, delivered = Air(uplink.cell, name, snr_db, random, antennas=2), 0, 0
    while sent < count:
        air.next_trial()
        block, buffer = random.bytes(grant.size_bits // 8), SoftBuffer(grant.size_bits)
        for rv in (0, 2, 3, 1):
            tti, version = 8 * sent, replace(grant, rv=rv)
            (grid,) = air.grids([pusch.transmit(block, uplink, tti, version)])
            sent += 1
            if got := pusch_receiver.receive(grid, uplink, tti, version, buffer=buffer).block:
                delivered += got == block
                break
            air.fading.skip(7e-3)
    return sent - delivered, sent


CASES = [
    Threshold(
        f"{channel}, {name}, {percent} %",
        partial(wasted, _REFERENCE_CHANNELS[channel], name),
        target=1 - percent / 100,
        near_db=round(required_db - 2),
        count=1200,
        required_db=required_db,
    )
    for channel, name, percent, required_db in (
        ("A3-2", "EPA5", 30, -4.1),
        ("A3-2", "EPA5", 70, 0.1),
        ("A3-2", "EVA70", 30, -3.9),
        ("A3-2", "EVA70", 70, 0.7),
        ("A4-3", "EPA5", 70, 10.6),
        ("A4-3", "EVA70", 70, 11.9),
        ("A3-1", "EVA5", 30, -2.7),
        ("A3-1", "EVA5", 70, 1.8),
        ("A3-1", "ETU300", 30, -2.2),
        ("A3-1", "ETU300", 70, 2.9),
    )
]
