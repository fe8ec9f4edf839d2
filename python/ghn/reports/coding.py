"""What follows from a received frame's header and bits, with no need for its table."""

from functools import cache, lru_cache
from typing import Any

import numpy as np
from gnuradio.modemkit.arrays import Complexes

from .. import assumed
from ..bandplan import BandPlan
from ..pcs import codes
from ..pcs.codec import BLOCK_OCTETS
from ..pma.ldpc import payload_code
from ..pma.repetition import RobustMode
from ..pma.scrambler import scramble
from ..pmd import constellation
from ..pmd.bmat import MAX_BITS
from ..receiver.reception import Reception

_robust_mode = lru_cache(maxsize=8)(RobustMode)


def fec_rate(header: Any) -> int:
    """FEC_RATE, which a MAP does not state."""
    return int(getattr(header, "fec_rate", 1))


def phy_rate_bps(band: BandPlan, header: Any, bits_per_symbol: int) -> float:
    """Information bits in a payload symbol, divided by that symbol's duration."""
    code, robust = _coding(header, bits_per_symbol)
    words = robust.joined / robust.sections if robust else bits_per_symbol / code.coded_bits
    samples = band.subcarriers + band.guard(getattr(header, "gi_id", assumed.MAP_GI_ID))
    return float(words * code.info_bits * band.sample_rate / samples)


def first_symbol(frame: Reception) -> Complexes:
    """The points that were sent in the first payload symbol, by encoding its good blocks again.

    Shape (2 streams, N), at a mean power of 1; NaN where a point has a bit from no good block.
    """
    header: Any = frame.header
    assert frame.payload is not None
    sizes = frame.payload.bits.T.ravel().astype(np.intp)  # the order of 7.1.3.5
    total = int(sizes.sum())
    bits, unknown = np.zeros(total + 32, np.uint8), np.ones(total, bool)
    if len(frame.blocks_ok):
        code, robust = _coding(header, total)
        good = frame.blocks_ok[: robust.joined if robust else -(-total // code.coded_bits)]
        mpdu = np.frombuffer(frame.mpdu, np.uint8, len(good) * code.info_bits // 8)
        words = code.encode(scramble(mpdu, BLOCK_OCTETS * (1 + bool(header.extension)), header.si))
        coded = np.unpackbits(words, bitorder="little")
        places = np.arange(min(total, len(good) * code.coded_bits))
        if robust:  # copies of the last word fill up those that are joined
            places = robust.positions[: robust.copies * robust.section_bits]
            places = places - (places // code.coded_bits + 1 - len(good)).clip(0) * code.coded_bits
        bits[: len(places)] = coded[places]
        unknown[: len(places)] = np.repeat(~good, code.coded_bits)[places]
    starts = np.cumsum(sizes) - sizes
    octets = np.packbits(bits, bitorder="little").astype(np.intp)
    windows = (octets[:-2] | octets[1:-1] << 8 | octets[2:] << 16)[starts >> 3] >> (starts & 7)
    index = (1 << sizes) | windows & ((1 << sizes) - 1)
    # A point spans at most two words, so its first and last bit tell whether it is known.
    ends = unknown.take([starts, starts + sizes - 1], mode="clip").any(axis=0)
    return _all_points()[np.where(ends, 0, index)].reshape(-1, 2).T


def _coding(header: Any, bits_per_symbol: int) -> tuple[Any, RobustMode | None]:
    code, copies = payload_code(header.blksz, fec_rate(header)), codes.COPIES[header.rep]
    if copies == 1:
        return code, None
    joined = codes.CONCATENATIONS[header.fcf][0]
    return code, _robust_mode(bits_per_symbol, copies, code.coded_bits, joined)


@cache
def _all_points() -> Complexes:
    """Indexed by 2^bits plus the label."""
    return np.concatenate([[np.nan] * 2, *map(constellation.points, range(1, MAX_BITS + 1))])
