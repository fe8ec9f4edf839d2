"""Decodes a header from the chain's soft bits. G.9963 7.1.3.4, backwards."""

from collections.abc import Generator
from typing import Any

import numpy as np
from gnuradio.modemkit.arrays import Reals, SoftBits

from ..bandplan import BandPlan
from ..pcs.codec import BLOCK_OCTETS, is_extended, is_intact, is_repeated
from ..pma.ldpc import header_code
from ..pma.repetition import HEADER_WORD_BITS, header_positions
from ..pma.scrambler import scrambled_bytes


def read_header(band: BandPlan, chain: Any) -> Generator[None, None, bytes | None]:
    """The 21 or 42 octets, or None. Yields whenever it has set the chain a goal."""
    # HSI is not known until the header is: the second symbol is tried where the first fails.
    votes = np.zeros(HEADER_WORD_BITS)
    core = _decode((yield from _symbol(band, chain, 0, 0, votes)), 0)
    if core is None:
        core = _decode((yield from _symbol(band, chain, 1, 1, votes)), 0)
    if core is None or not is_extended(core):
        return core
    copies, votes = 1 + is_repeated(core), np.zeros(HEADER_WORD_BITS)
    for copy in range(copies):
        soft = yield from _symbol(band, chain, copies + copy, copy, votes)
    extension = _decode(soft, BLOCK_OCTETS)
    return None if extension is None else core + extension


def _symbol(
    band: BandPlan, chain: Any, index: int, copy: int, votes: Reals
) -> Generator[None, None, SoftBits]:
    """Adds a symbol's log-likelihood ratios to the code word's `votes`, and gives the sums."""
    chain.await_header(index)
    yield
    bits = 2 * (band.subcarriers - band.medium.first_subcarrier)
    return chain.add_header_votes(header_positions(bits, copy), votes)


def _decode(soft: SoftBits, offset: int) -> bytes | None:
    """The block that lies `offset` octets into the scrambler's sequence, if its HCS is good."""
    octets, ok, _ = header_code().decode(soft)
    block = scrambled_bytes(octets, after=offset)
    return block if ok[0] and is_intact(block) else None
