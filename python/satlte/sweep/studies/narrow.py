"""Narrow uplink blocks against LTE's resource block, at the same power.

Open land and one antenna. The SNR is that of the terminal's whole power in one resource block.
PUSCH is held against LTE twice: with the same block, which LTE sends F times as fast, and with the
smaller block that gives about the same bit rate.
"""

from functools import partial

from numpy.random import Generator

from ...modulation import Modulation
from ...sat_ofdm import narrow
from ...sat_ofdm.narrow import SUBFRAMES, Narrow
from ...uplink.config import Control, Uplink
from ...uplink.grant import Grant
from ...uplink.pucch import Resource
from ..study import Threshold
from ._uplink import RESIDUAL_HZ, Air

_UPLINK, _BITS = Uplink(), 144


def lost(
    indicator: int, size_bits: int, snr_db: float, count: int, random: Generator
) -> tuple[int, int]:
    air, failures = Air(_UPLINK.cell, "open", snr_db, random, residual_hz=RESIDUAL_HZ), 0
    settings = Grant(70, 2, 1, Modulation.QPSK, size_bits), Narrow(indicator)
    for tti in range(count):
        air.next_trial()
        block = random.bytes(size_bits // 8)
        grids = air.grids(narrow.transmit_pusch(block, _UPLINK, tti, *settings))
        failures += narrow.receive_pusch(grids, _UPLINK, tti, *settings).block != block
    return failures, count


def missed(
    indicator: int, cqi_bits: int, snr_db: float, count: int, random: Generator
) -> tuple[int, int]:
    air, failures = Air(_UPLINK.cell, "open", snr_db, random, residual_hz=RESIDUAL_HZ), 0
    settings = Resource(0, 70), Narrow(indicator)
    for tti in range(count):
        air.next_trial()
        control = Control(() if cqi_bits else (1,), tuple(random.integers(2, size=cqi_bits)))
        grids = air.grids(narrow.transmit_pucch(control, _UPLINK, tti, *settings))
        failures += (
            narrow.receive_pucch(grids, _UPLINK, tti, *settings, control.sizes)[0] != control
        )
    return failures, count


def _name(channel: str, indicator: int) -> str:
    return f"{channel}, {180 // SUBFRAMES[indicator]} kHz"


CASES = [
    Threshold(
        _name(f"PUSCH of {bits} bits", n),
        partial(lost, n, bits),
        target=0.1,
        near_db=near_db,
        count=600,
        against=None if (n, bits) == (0, _BITS) else _name(f"PUSCH of {_BITS} bits", 0),
    )
    for n, bits, near_db in (
        *((0, _BITS, 4), (1, _BITS, 1), (2, _BITS, -2), (3, _BITS, -4)),
        *((0, 72, 1), (0, 32, -1), (0, 24, -2)),
    )
] + [
    Threshold(
        _name(channel, n),
        partial(missed, n, cqi_bits),
        target=0.01,
        near_db=near_db - (0, 3, 5, 7)[n],
        count=1000,
        against=_name(channel, 0) if n else None,
    )
    for channel, cqi_bits, near_db in (("PUCCH 1a", 0, -8), ("PUCCH 2", 4, -6))
    for n in range(len(SUBFRAMES))
]
