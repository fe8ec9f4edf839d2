"""Virtual HARQ: up to four redundancy versions at once, and no acknowledgement. M.2047 1.1.3.2.

pdsch.py and pusch.py here send them. A grant's version field, `rv`, holds their number less 1.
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
from ..uplink.config import require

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
        require("the MCS of virtual HARQ", self.mcs, MCS)
        require("the number of versions", self.versions, VERSIONS)

    @property
    def rv(self) -> int:
        """For the grant."""
        return self.versions - 1

    @property
    def _row(self) -> sizes.Mcs:
        return (sizes.uplink_mcs if self.uplink else sizes.downlink_mcs)(self.mcs)

    @property
    def modulation(self) -> Modulation:
        lte = self._row.modulation
        return Modulation.APSK16 if self.apsk and lte is Modulation.QAM16 else lte

    def size_bits(self, prbs: int) -> int:
        require("the number of resource blocks", prbs, range(1, 221))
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
def choose(
    cqi: int,
    prbs: int,
    elements: int,
    uplink: bool = False,
    apsk: bool = False,
    most_versions: int = 4,
) -> Rate:
    """The rate for a CQI, on `prbs` resource blocks with so many data elements in all.

    A CQI vouches for its efficiency only with its own modulation, so none higher is chosen.
    """
    if cqi not in range(len(sizes.CQI) + 1):
        raise InputError(f"a CQI is 0 to {len(sizes.CQI)}, not {cqi}")
    require("the number of versions", most_versions, VERSIONS)
    reported = sizes.CQI[max(cqi, 1)]
    among = [r for r in rates(uplink, apsk) if r.modulation.bits <= reported.modulation.bits]
    among = [rate for rate in among if rate.versions <= most_versions]
    return highest_below(reported.efficiency if cqi else 0, prbs, elements, among)


def _shares(rv: int, coded_bits: int, group: int) -> list[tuple[int, int]]:
    """Each version with its number of coded bits. The first ones take what does not divide."""
    require("the version field", rv, transport.VERSIONS)
    each, longer = divmod(coded_bits // group, rv + 1)
    if each < 1 or coded_bits % group:
        raise InputError(f"{coded_bits} coded bits cannot carry {rv + 1} versions")
    return [(VERSION_ORDER[n], group * (each + (n < longer))) for n in range(rv + 1)]


def encode_versions(
    block: bytes, coded_bits: int, bits_per_symbol: int, rv: int = 0, layers: int = 1
) -> Bits:
    """As `transport.encode`, but with `rv` + 1 versions one after another."""
    return np.concatenate(
        [
            transport.encode(block, count, bits_per_symbol, version, layers)
            for version, count in _shares(rv, coded_bits, bits_per_symbol * layers)
        ]
    )


class VersionsBuffer(transport.SoftBuffer):
    """Takes the `rv` + 1 versions apart, and combines them as HARQ combines repeats."""

    def add(self, soft: Soft, bits_per_symbol: int, rv: int = 0, layers: int = 1) -> None:
        for version, count in _shares(rv, len(soft), bits_per_symbol * layers):
            super().add(soft[:count], bits_per_symbol, version, layers)
            soft = soft[count:]


def encode(block: bytes, rate: Rate, elements: int, layers: int = 1) -> Bits:
    """The coded bits for so many elements. `layers` is 2 for transmit diversity."""
    bits = rate.modulation.bits
    return encode_versions(block, elements * bits, bits, rate.rv, layers)


def decode(soft: Soft, rate: Rate, prbs: int, layers: int = 1) -> bytes | None:
    """None if the CRC fails."""
    buffer = VersionsBuffer(rate.size_bits(prbs))
    buffer.add(soft, rate.modulation.bits, rate.rv, layers)
    return buffer.decode()
