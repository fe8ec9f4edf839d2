"""MCS, transport block sizes and CQI. TS 36.213 7.1.7, 7.2.3, 8.6."""

from pathlib import Path
from typing import NamedTuple

import numpy as np
from gnuradio.modemkit.errors import InputError

from .modulation import Modulation

_QPSK, _QAM16, _QAM64 = Modulation.QPSK, Modulation.QAM16, Modulation.QAM64
_BLOCK_SIZES: list[list[int]] = np.loadtxt(
    Path(__file__).with_name("block_sizes.txt"), int
).tolist()


class Mcs(NamedTuple):
    modulation: Modulation
    i_tbs: int

    def block_size(self, prbs: int) -> int:
        """In bits."""
        return block_size(self.i_tbs, prbs)


class Cqi(NamedTuple):
    modulation: Modulation
    rate_1024: int

    @property
    def efficiency(self) -> float:
        """Bits in a resource element."""
        return self.modulation.bits * self.rate_1024 / 1024


def _mcs_table(*ranges: range) -> tuple[Mcs, ...]:
    pairs = zip((_QPSK, _QAM16, _QAM64), ranges, strict=True)
    return tuple(Mcs(modulation, i_tbs) for modulation, sizes in pairs for i_tbs in sizes)


DOWNLINK_MCS = _mcs_table(range(10), range(9, 16), range(15, 27))
"""Table 7.1.7.1-1, for MCS 0 to 28."""

UPLINK_MCS = _mcs_table(range(11), range(10, 20), range(19, 27))
"""Table 8.6.1-1, for MCS 0 to 28."""

REPEAT_MODULATIONS = {29: _QPSK, 30: _QAM16, 31: _QAM64}
"""The downlink MCS that keep the size of a block's first transmission."""

HIGHEST_DOWNLINK_MCS, HIGHEST_UPLINK_MCS = 16, 20
"""On the satellite interfaces, which have no 64QAM."""

FORMAT_1C_SIZES = (
    *(40, 56, 72, 120, 136, 144, 176, 208, 224, 256, 280, 296, 328, 336, 392, 488),
    *(552, 600, 632, 696, 776, 840, 904, 1000, 1064, 1128, 1224, 1288, 1384, 1480, 1608, 1736),
)
"""Table 7.1.7.2.3-1."""

CQI = dict(
    enumerate(
        [Cqi(_QPSK, rate) for rate in (78, 120, 193, 308, 449, 602)]
        + [Cqi(_QAM16, rate) for rate in (378, 490, 616)]
        + [Cqi(_QAM64, rate) for rate in (466, 567, 666, 772, 873, 948)],
        start=1,
    )
)
"""Table 7.2.3-1. CQI 0 means out of range."""


def downlink_mcs(mcs: int) -> Mcs:
    return DOWNLINK_MCS[_within("an MCS with a block size", mcs, 0, len(DOWNLINK_MCS) - 1)]


def uplink_mcs(mcs: int) -> Mcs:
    return UPLINK_MCS[_within("an MCS with a block size", mcs, 0, len(UPLINK_MCS) - 1)]


def block_size(i_tbs: int, prbs: int) -> int:
    """Table 7.1.7.2.1-1, in bits."""
    sizes = _BLOCK_SIZES[_within("the number of resource blocks", prbs, 1, len(_BLOCK_SIZES)) - 1]
    return sizes[_within("I_TBS", i_tbs, 0, len(sizes) - 1)]


def _within(name: str, value: int, low: int, high: int) -> int:
    if not low <= value <= high:
        raise InputError(f"{name} is {low} to {high}, not {value}")
    return value
