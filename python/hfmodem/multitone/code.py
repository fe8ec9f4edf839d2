"""Block codes that are decoded by comparing with every word, as streams."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..waveform import Bits
from .grid import Floats

ALIGNING_WORDS = 48


def all_messages(bits: int) -> Bits:
    """Row i is the number i, highest bit first."""
    return (np.arange(1 << bits)[:, None] >> np.arange(bits)[::-1] & 1).astype(np.uint8)


@dataclass(frozen=True, eq=False)
class Code:
    """words: row i is what is sent for row i of `all_messages`.

    depth: bit i of a word is sent with the word i * depth later.
    erasures: how many of a word's bits may be missing.
    """

    words: Bits
    depth: int = 0
    erasures: int = 0

    @property
    def message_bits(self) -> int:
        return len(self.words).bit_length() - 1

    @property
    def word_bits(self) -> int:
        return self.words.shape[1]

    @property
    def delay_words(self) -> int:
        return (self.word_bits - 1) * self.depth

    @cached_property
    def _signs(self) -> Floats:
        return 1.0 - 2.0 * self.words.T

    def encode(self, messages: Bits) -> Bits:
        """A message a row. The first `delay_words` rows are history: they give no row."""
        words = self.words[messages @ (1 << np.arange(self.message_bits)[::-1])]
        place = np.arange(self.word_bits)
        return words[np.arange(self.delay_words, len(words))[:, None] - place * self.depth, place]

    def decode(self, soft: Floats) -> tuple[Bits, Floats]:
        """The likeliest messages and their scores. The last `delay_words` rows give no row.

        A soft value is positive for 0. This is the rule of Annex 3, equation 3.
        """
        place = np.arange(self.word_bits)
        words = soft[np.arange(len(soft) - self.delay_words)[:, None] + place * self.depth, place]
        scores = words @ self._signs
        return all_messages(self.message_bits)[scores.argmax(axis=1)], scores.max(axis=1)


UNCODED = Code(all_messages(1))


class Encoder:
    def __init__(self, code: Code) -> None:
        self._code = code
        self._held = np.zeros(code.delay_words * code.message_bits, np.uint8)

    def push(self, bits: Bits) -> Bits:
        size = self._code.message_bits
        held = np.concatenate([self._held, bits])
        words = self._code.encode(held[: len(held) // size * size].reshape(-1, size))
        self._held = held[len(words) * size :]
        return words.ravel()

    def flush(self) -> Bits:
        """Zeros fill the last word and empty the interleaver."""
        size = self._code.message_bits
        return self.push(
            np.zeros(-len(self._held) % size + self._code.delay_words * size, np.uint8)
        )


class Decoder:
    """A word begins with the first bit, or, if `late`, some multiple of `symbol_bits` after it."""

    def __init__(self, code: Code, symbol_bits: int, late: bool) -> None:
        self._code = code
        self._starts = range(0, code.word_bits if late else 1, symbol_bits)
        self._held = np.zeros(0)

    def push(self, soft: Floats) -> Bits:
        self._held = np.concatenate([self._held, soft])
        enough = (self._code.delay_words + ALIGNING_WORDS) * self._code.word_bits
        if len(self._starts) > 1 and len(self._held) < enough:
            return np.zeros(0, np.uint8)
        return self._decode()

    def flush(self) -> Bits:
        """The words of which enough has come."""
        missing = self._code.erasures * self._code.depth * self._code.word_bits
        self._held = np.concatenate([self._held, np.zeros(missing)])
        return self._decode()

    def _decode(self) -> Bits:
        size = self._code.word_bits
        span = max(len(self._held) - self._starts[-1], 0) // size * size
        tried = {
            start: self._code.decode(self._held[start : start + span].reshape(-1, size))
            for start in self._starts
        }
        start = max(tried, key=lambda start: tried[start][1].sum())
        messages = tried[start][0]
        self._held, self._starts = self._held[start + len(messages) * size :], range(1)
        return messages.ravel()
