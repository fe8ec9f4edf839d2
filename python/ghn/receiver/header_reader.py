"""Decodes a header from the chain's soft bits. G.9963 7.1.3.4, backwards."""

from collections.abc import Generator
from typing import Any

import numpy as np
from gnuradio.modemkit.arrays import Integers, SoftBits

from ..bandplan import BandPlan
from ..pcs.codec import BLOCK_OCTETS, is_extended, is_intact, is_repeated
from ..pma.ldpc import header_code
from ..pma.repetition import HEADER_WORD_BITS, header_positions
from ..pma.scrambler import scrambled_bytes
from ..pmd.preamble import SPACING
from .blind_header import guesses


def read_header(band: BandPlan, chain: Any) -> Generator[None, None, bytes | None]:
    """The 21 or 42 octets, or None. Yields whenever it has set the chain a goal."""
    # HSI is not known until the header is: the second symbol is tried where the first fails.
    core = yield from _block(band, chain, range(2), 0)
    if core is None or not is_extended(core):
        return core
    copies = 1 + is_repeated(core)
    extension = yield from _block(band, chain, range(copies, 2 * copies), BLOCK_OCTETS)
    return None if extension is None else core + extension


def _block(
    band: BandPlan, chain: Any, symbols: range, offset: int
) -> Generator[None, None, bytes | None]:
    """Adds up the votes of one symbol after another, until they give a block."""
    votes, bits = np.zeros(HEADER_WORD_BITS), 2 * (band.subcarriers - band.medium.first_subcarrier)
    for copy, index in enumerate(symbols):
        chain.await_header(index, 0)
        yield
        positions = header_positions(bits, copy)
        block = _decode(band, chain.add_header_votes(positions, votes), offset)
        if block := block or (yield from _blindly(band, chain, index, positions, offset)):
            return block
    return None


def _blindly(
    band: BandPlan, chain: Any, index: int, positions: Integers, offset: int
) -> Generator[None, None, bytes | None]:
    """For a long echo, with which the preamble may also be a short symbol wrong about the time."""
    channel = chain.estimate()[0][:, :, 0].T
    for periods in (0, -1, 1):
        if periods:
            chain.await_header(index, periods * band.subcarriers // SPACING)
            yield
        words = guesses(chain.header_points(), channel, positions)
        if not len(words):
            break
        for soft in words:
            if block := _decode(band, soft, offset):
                return block
    return None


def _decode(band: BandPlan, soft: SoftBits, offset: int) -> bytes | None:
    """The block that lies `offset` octets into the scrambler's sequence, if its HCS is good."""
    octets, ok, _ = header_code().decode(soft)
    block = scrambled_bytes(octets, after=offset)
    return block if ok[0] and is_intact(block, band.profile.hcs) else None
