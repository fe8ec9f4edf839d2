"""Repetition of the header (7.1.3.4) and of the payload in robust mode (7.1.3.3)."""

import math
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np
from gnuradio.modemkit.arrays import Integers, Octets, SoftBits

HEADER_WORD_BITS = 336


@cache
def header_positions(bits_per_symbol: int, copy: int) -> Integers:
    """The bit of the code word that each bit of a header symbol is; copy 1 is the one HSI adds."""
    i = np.arange(bits_per_symbol)
    return (i + 2 * (i // HEADER_WORD_BITS) + 168 * copy) % HEADER_WORD_BITS


@dataclass(frozen=True)
class RobustMode:
    """RCM: `joined` code words count as one word, which is cut into sections and repeated."""

    bits_per_symbol: int
    copies: int
    word_bits: int
    joined: int = 1

    @property
    def section_bits(self) -> int:
        """B."""
        bits = self.bits_per_symbol // self.copies
        return bits - (bits % 4 == 0)

    @property
    def sections(self) -> int:
        """S, which is also the number of symbols that the word takes."""
        return -(-self.joined * self.word_bits // self.section_bits)

    @cached_property
    def positions(self) -> Integers:
        """The bit of the word that each bit of its S symbols is."""
        count = self.sections
        starts = np.arange(self.copies) * math.gcd(self.copies, count) // self.copies
        sections = (starts[:, None] + np.arange(count)) % count
        bits = sections.reshape(-1, 1) * self.section_bits + np.arange(self.section_bits)
        return bits.ravel() % (self.joined * self.word_bits)

    def repeat(self, words: Octets, blocks: int) -> Octets:
        """The bits of all symbols, R x B to each."""
        bits = np.unpackbits(words, count=blocks * self.word_bits, bitorder="little")
        rows = bits.reshape(blocks, self.word_bits)
        padded = np.concatenate([rows, *[rows[-1:]] * (-blocks % self.joined)])
        whole = padded.reshape(-1, self.joined * self.word_bits)
        return np.packbits(whole.take(self.positions, axis=1), bitorder="little")

    def combine(self, symbols: SoftBits, blocks: int) -> SoftBits:
        """The soft bits of the code words, from those of the symbols, shape (symbols, kP)."""
        sent = symbols[:, : self.copies * self.section_bits].reshape(-1, len(self.positions))
        padded = np.concatenate([sent, np.zeros((len(sent), 1), np.int8)], axis=1)
        sums = padded.take(self._sources, axis=1).sum(axis=1, dtype=np.int32)
        return sums.ravel()[: blocks * self.word_bits].clip(-127, 127).astype(np.int8)

    @cached_property
    def _sources(self) -> Integers:
        """For each bit of the word, a column of its places; short columns point past the end."""
        order = np.argsort(self.positions, kind="stable")
        counts = np.bincount(self.positions)
        rank = np.arange(len(order)) - np.repeat(np.cumsum(counts) - counts, counts)
        sources = np.full((counts.max(), len(counts)), len(order))
        sources[rank, self.positions[order]] = order
        return sources
