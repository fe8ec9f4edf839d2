"""Virtual HARQ: up to four redundancy versions at once, and no acknowledgement. M.2047 1.1.3.2.

The coded bits are scrambled and modulated as any others. To send the versions in space, give
`elements` as those of both layers, and each layer one half of the symbols.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from gnuradio.modemkit.errors import InputError

from .. import sizes
from ..assumed.bmsat import VERSION_ORDER, sizing_prbs
from ..coding import transport
from ..coding.bits import Bits, Soft
from ..coding.crc import CRC24A
from ..modulation import Modulation

MCS = range(sizes.HIGHEST_DOWNLINK_MCS + 1)
VERSIONS = range(1, 5)


@dataclass(frozen=True)
class Rate:
    """One of the 68. With one version it is LTE's own."""

    mcs: int
    versions: int = 1
    uplink: bool = False
    apsk: bool = False
    """16APSK in place of 16QAM."""

    def __post_init__(self) -> None:
        if self.mcs not in MCS:
            raise InputError(f"the MCS of virtual HARQ is 0 to {MCS[-1]}, not {self.mcs}")
        if self.versions not in VERSIONS:
            raise InputError(f"virtual HARQ sends 1 to 4 versions, not {self.versions}")

    @property
    def _row(self) -> sizes.Mcs:
        return (sizes.uplink_mcs if self.uplink else sizes.downlink_mcs)(self.mcs)

    @property
    def modulation(self) -> Modulation:
        lte = self._row.modulation
        return Modulation.APSK16 if self.apsk and lte is Modulation.QAM16 else lte

    def size_bits(self, prbs: int) -> int:
        return self._row.block_size(sizing_prbs(prbs, self.versions))

    def efficiency(self, prbs: int, elements: int) -> float:
        """Bits in an element. As in a CQI, the CRC counts."""
        return (self.size_bits(prbs) + CRC24A.bits) / elements


def rates(uplink: bool = False, apsk: bool = False) -> list[Rate]:
    return [Rate(mcs, versions, uplink, apsk) for versions in VERSIONS for mcs in MCS]


def highest_below(capacity: float, prbs: int, elements: int, among: Sequence[Rate]) -> Rate:
    """The highest rate of at most `capacity` bits an element, or else the lowest of all.

    Of equal rates, the one with the simpler modulation and then the fewer versions needs less SNR.
    """
    ranked = sorted(among, key=lambda rate: (rate.modulation.bits, rate.versions))
    if fitting := [rate for rate in ranked if rate.efficiency(prbs, elements) <= capacity]:
        return max(fitting, key=lambda rate: rate.size_bits(prbs))
    return min(ranked, key=lambda rate: rate.size_bits(prbs))


@lru_cache(1024)
def choose(cqi: int, prbs: int, elements: int, uplink: bool = False, apsk: bool = False) -> Rate:
    """The rate for a CQI, on `prbs` resource blocks with so many data elements in all.

    A CQI vouches for its efficiency only with its own modulation, so none higher is chosen.
    """
    if cqi not in range(len(sizes.CQI) + 1):
        raise InputError(f"a CQI is 0 to {len(sizes.CQI)}, not {cqi}")
    reported = sizes.CQI[max(cqi, 1)]
    among = [r for r in rates(uplink, apsk) if r.modulation.bits <= reported.modulation.bits]
    return highest_below(reported.efficiency if cqi else 0, prbs, elements, among)


def _shares(rate: Rate, elements: int, layers: int) -> list[tuple[int, int]]:
    """Each version with its number of coded bits. The first ones take what does not divide."""
    each, longer = divmod(elements // layers, rate.versions)
    if each < 1 or elements % layers:
        raise InputError(f"{elements} elements cannot carry {rate.versions} versions")
    group = layers * rate.modulation.bits
    return [(VERSION_ORDER[n], group * (each + (n < longer))) for n in range(rate.versions)]


def encode(block: bytes, rate: Rate, elements: int, layers: int = 1) -> Bits:
    """The coded bits of all versions, one after another. `layers` is 2 for transmit diversity."""
    return np.concatenate(
        [
            transport.encode(block, count, rate.modulation.bits, version, layers)
            for version, count in _shares(rate, elements, layers)
        ]
    )


def decode(soft: Soft, rate: Rate, prbs: int, layers: int = 1) -> bytes | None:
    """Combines the versions as HARQ combines repeats. None if the CRC fails."""
    buffer, start = transport.SoftBuffer(rate.size_bits(prbs)), 0
    for version, count in _shares(rate, len(soft) // rate.modulation.bits, layers):
        buffer.add(soft[start : start + count], rate.modulation.bits, version, layers)
        start += count
    return buffer.decode()
