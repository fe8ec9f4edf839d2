"""Link adaptation: LTE's CQI, and SAT-OFDM's, which also asks for power. M.2047 2.4.6.7.

Of the 5 bits, the first n choose an MCS and the others a level k within that MCS's span of SNR.
The gateway raises its power by (2^(5-n) - k) beta, which lifts every level to the top one. The
terminal reports its SNR without that boost, so each boost counts from the nominal power.
"""

import math
from bisect import bisect_right
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from gnuradio.modemkit.arrays import Reals, Samples
from gnuradio.modemkit.errors import InputError

from ..assumed.link import CODING_GAP_DB, CQI_MCS_BITS
from ..modulation import Modulation
from ..sizes import CQI


def needed_snr_db(efficiency: float) -> float:
    """To decode a long block with so many bits in each element."""
    return 10 * math.log10(2**efficiency - 1) + CODING_GAP_DB


def block_snr_db(size_bits: int, elements: float) -> float:
    """The same for a block of any size. A short one loses by its CRC, and has a weaker code."""
    return needed_snr_db((size_bits + 24) / elements) + 8 / math.sqrt(size_bits + 24)


def suits(modulation: Modulation, size_bits: int, elements: float) -> bool:
    """Whether that holds. A code rate near 1 needs far more, and so does 16QAM at a low one."""
    lowest, highest = (0, 1.4) if modulation.bits == 2 else (1.2, 3.3)
    return lowest <= (size_bits + 24) / elements <= highest


_THRESHOLDS_DB = [needed_snr_db(row.efficiency) for row in CQI.values()]
_EDGES_DB = [_THRESHOLDS_DB[0] - 2, *_THRESHOLDS_DB, _THRESHOLDS_DB[-1] + 2]
"""CQI i spans from the i-th to the next. The two outer spans are open, and count as 2 dB."""


@dataclass(frozen=True)
class CqiScale:
    """With 4 `bits` it is LTE's, and has one level."""

    bits: int = 5
    mcs_bits: int = CQI_MCS_BITS

    def __post_init__(self) -> None:
        if self.bits not in (4, 5) or self.mcs_bits not in range(1, 5):
            raise InputError(
                f"a CQI has 4 or 5 bits, 1 to 4 for the MCS, not {self.bits} and {self.mcs_bits}"
            )

    @property
    def levels(self) -> int:
        return 1 << self.bits - self.mcs_bits

    @cached_property
    def _floors_db(self) -> list[float]:
        """The least SNR of each report."""
        edges = _EDGES_DB[:: 1 << 4 - self.mcs_bits]
        places = np.arange(1 << self.bits) / self.levels
        return list(np.interp(places, np.arange(len(edges)), edges))

    def report(self, snr_db: float, boost_db: float = 0.0) -> int:
        """For an SNR that was measured with that boost in it."""
        return max(bisect_right(self._floors_db, snr_db - boost_db) - 1, 0)

    def snr_db(self, report: int) -> float:
        """The least that the terminal has at the nominal power."""
        return self._floors_db[report]

    def boost_db(self, report: int) -> float:
        return self._floors_db[report | self.levels - 1] - self._floors_db[report]

    def boost_of(self, symbols: Samples, weights: Reals) -> float:
        """No grant names the boost. The terminal finds it from equalised symbols and their SNRs."""
        total = float(weights.sum())
        power = (float(weights @ np.abs(symbols) ** 2) - np.count_nonzero(weights)) / (total or 1)
        highest = max(map(self.boost_db, range(0, 1 << self.bits, self.levels)))
        return min(10 * math.log10(power), highest) if power > 1 else 0.0
