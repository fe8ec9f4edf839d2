"""Decodes a header from the chain's soft bits. G.9963 7.1.3.4, backwards."""

from collections.abc import Generator
from typing import Any

import numpy as np

from ..arrays import Reals
from ..bandplan import BandPlan
from ..native import kernels
from ..pcs.codec import BLOCK_OCTETS, is_extended, is_intact, is_repeated
from ..pma.ldpc import header_code
from ..pma.repetition import HEADER_WORD_BITS, header_positions
from ..pma.scrambler import scramble

TYPICAL_RATIO = 5.0
"""Sums of many votes are scaled down to this mean size, so that few of them saturate."""


def read_header(band: BandPlan, chain: Any) -> Generator[None, None, bytes | None]:
    """The 21 or 42 octets, or None. Yields whenever it has set the chain a goal."""
    # HSI is not known until the header is: the second symbol is tried where the first fails.
    ratios = yield from _symbol(band, chain, 0, copy=0)
    core = _decode(ratios, 0)
    if core is None:
        ratios += yield from _symbol(band, chain, 1, copy=1)
        core = _decode(ratios, 0)
    if core is None or not is_extended(core):
        return core
    copies, ratios = 1 + is_repeated(core), np.zeros(HEADER_WORD_BITS)
    for copy in range(copies):
        ratios += yield from _symbol(band, chain, copies + copy, copy)
    extension = _decode(ratios, BLOCK_OCTETS)
    return None if extension is None else core + extension


def _symbol(band: BandPlan, chain: Any, index: int, copy: int) -> Generator[None, None, Reals]:
    chain.await_header(index)
    yield
    ratios = chain.header_ratios()[2 * band.medium.first_subcarrier :]
    return np.bincount(header_positions(len(ratios), copy), ratios).astype(float)


def _decode(ratios: Reals, offset: int) -> bytes | None:
    """The block that lies `offset` octets into the scrambler's sequence, if its HCS is good."""
    scale = kernels.SOFT_STEPS * TYPICAL_RATIO / max(abs(ratios).sum() / len(ratios), TYPICAL_RATIO)
    soft = np.minimum(np.maximum(np.rint(scale * ratios), -127), 127).astype(np.int8)
    octets, ok, _ = header_code().decode(soft)
    block = scramble(octets, after=offset).tobytes()
    return block if ok[0] and is_intact(block) else None
