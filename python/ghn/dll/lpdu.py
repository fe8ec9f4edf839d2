"""LPDUs: each FEC block is a header, a segment and a check sequence (LPCS). Whole MPDUs at a time.

The header is one word, lowest octet first: SSN [15:0], LFBO [25:16], VSF [26], MQF [27],
OPSF [28]. The LPCS is the CRC-32C of header and segment, lowest octet first.

In an encrypted domain the last word of each segment is a tag over all that comes before it. Its
key belongs to one PHY frame, so a block can be neither changed nor moved to another frame.
"""

from dataclasses import dataclass

import numpy as np
from gnuradio.modemkit.arrays import Integers, Mask
from numpy.typing import ArrayLike, NDArray

from ..errors import GhnError
from ..native import kernels
from ..pcs.codes import BLOCK_OCTETS

HEADER_OCTETS = 4
LPCS_OCTETS = 4
TAG_OCTETS = 4
SSN_MODULUS = 1 << 16
NO_BOUNDARY = 0x3FF
"""The LFBO of a segment in which no LLC frame starts."""

_LFBO, _VSF, _MQF, _OPSF = 16, 26, 27, 28


@dataclass(frozen=True, eq=False)
class Lpdus:
    """The LPDUs of an MPDU, an entry or a row for each. Where `ok` is False the rest is noise."""

    ok: Mask  # the LPCS is right, and the tag
    ssn: Integers
    lfbo: Integers
    valid: Mask  # VSF: False for padding
    management: Mask  # MQF
    oldest: Mask  # OPSF: the sender holds no earlier segment
    segments: NDArray[np.uint8]
    forged: int  # how many have a right LPCS and a wrong tag


def segment_octets(block_octets: int, tagged: bool = False) -> int:
    """What a FEC block of 120 or 540 octets carries."""
    if block_octets not in BLOCK_OCTETS.values():
        raise GhnError(f"an LPDU has 120 or 540 bytes, not {block_octets}")
    return block_octets - HEADER_OCTETS - LPCS_OCTETS - tagged * TAG_OCTETS


def segment(data: bytes, size: int) -> NDArray[np.uint8]:
    """Cuts `data` into rows of that size, the last filled with zeros."""
    return np.frombuffer(bytes(data) + bytes(-len(data) % size), np.uint8).reshape(-1, size)


def build(
    segments: NDArray[np.uint8],
    ssn: ArrayLike,
    *,
    lfbo: ArrayLike = NO_BOUNDARY,
    management: ArrayLike = False,
    oldest: ArrayLike = False,
    blocks: int = 0,
    key: bytes | None = None,
) -> bytes:
    """The MPDU of `segments` (count, `segment_octets`), with padding LPDUs up to `blocks`.

    Each field is one value or one a segment. SSNs are taken modulo 65536.
    """
    count, size = segments.shape
    block_octets = size + HEADER_OCTETS + LPCS_OCTETS + bool(key) * TAG_OCTETS
    segment_octets(block_octets)
    rows = np.zeros((max(count, blocks), block_octets), np.uint8)
    rows[:count, HEADER_OCTETS : HEADER_OCTETS + size] = segments
    words = rows.view("<u4")
    words[:count, 0] = (
        np.asarray(ssn, np.int64) % SSN_MODULUS
        | (np.asarray(lfbo, np.int64) & NO_BOUNDARY) << _LFBO
        | 1 << _VSF
        | np.asarray(management, bool) * (1 << _MQF)
        | np.asarray(oldest, bool) * (1 << _OPSF)
    )
    words[count:, 0] = NO_BOUNDARY << _LFBO
    if key:
        words[:, -2] = kernels.short_tags(rows, HEADER_OCTETS + size, key)
    words[:, -1] = kernels.crc32c(rows, block_octets - LPCS_OCTETS)
    return rows.tobytes()


def parse(mpdu: bytes, block_octets: int, key: bytes | None = None) -> Lpdus:
    """Checks and opens each whole block of `mpdu`."""
    end = HEADER_OCTETS + segment_octets(block_octets, bool(key))
    whole = len(mpdu) - len(mpdu) % block_octets
    rows = np.frombuffer(mpdu, np.uint8, whole).reshape(-1, block_octets)
    words = rows.view("<u4")
    header = words[:, 0].astype(np.int64)
    whole_blocks = kernels.crc32c(rows, block_octets - LPCS_OCTETS) == words[:, -1]
    ok = (
        whole_blocks & (kernels.short_tags(rows, end, key) == words[:, -2]) if key else whole_blocks
    )
    return Lpdus(
        ok=ok,
        ssn=header % SSN_MODULUS,
        lfbo=header >> _LFBO & NO_BOUNDARY,
        valid=header & 1 << _VSF != 0,
        management=header & 1 << _MQF != 0,
        oldest=header & 1 << _OPSF != 0,
        segments=rows[:, HEADER_OCTETS:end],
        forged=np.count_nonzero(whole_blocks & ~ok),
    )
