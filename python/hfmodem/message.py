"""The words that mark where a message begins and ends in a stream of bits."""

import numpy as np
from gnuradio.modemkit.errors import InputError
from numpy.typing import ArrayLike

from .waveform import Bits, to_bits

WORD_BITS = 32
NO_BITS: Bits = np.zeros(0, np.uint8)


def _highest_first(word: int) -> Bits:
    return np.unpackbits(np.frombuffer(word.to_bytes(WORD_BITS // 8, "big"), np.uint8))


START_WORD = _highest_first(0x03873C3C)  # STANAG 4285's: F.763 gives none
END_WORD = _highest_first(0x4B65A5B2)  # Annex 6, 1.5.2
# A false end word would cut a message short, so only the start word may have errors.
START_WORD_ERRORS = 2
_OCTETS_AT_ONCE = 1 << 16


def checked_bits(bits: ArrayLike) -> Bits:
    """`bits` as an array, if it is a row of zeros and ones."""
    array = np.asarray(bits)
    if array.ndim != 1 or not ((array == 0) | (array == 1)).all():
        raise InputError("bits must be a one-dimensional array of 0 and 1")
    return array.astype(np.uint8)


def _find(word: Bits, bits: Bits, errors: int) -> int | None:
    if len(bits) < WORD_BITS:
        return None
    agreement = np.correlate(1 - 2 * bits.astype(np.float32), 1 - 2 * word.astype(np.float32))
    places = np.flatnonzero(agreement >= WORD_BITS - 2 * errors)
    return int(places[0]) if len(places) else None


class Finder:
    """Picks one message out of a stream. Without `start_word` it begins at the first bit."""

    def __init__(self, start_word: bool = True) -> None:
        self.started = not start_word
        self.ended = False
        self.rest = NO_BITS  # what followed the end word in the push that held it
        self._held = NO_BITS

    def push(self, bits: Bits) -> Bits:
        """The message's next bits. Those that may be the beginning of a word are held back."""
        if self.ended:
            return NO_BITS
        bits = np.concatenate([self._held, bits])
        if not self.started:
            start = _find(START_WORD, bits, START_WORD_ERRORS)
            if start is None:
                self._held = bits[1 - WORD_BITS :]
                return NO_BITS
            self.started, bits = True, bits[start + WORD_BITS :]
        end = _find(END_WORD, bits, 0)
        if end is None:
            self._held = bits[1 - WORD_BITS :]
            return bits[: 1 - WORD_BITS]
        self.ended, self._held, self.rest = True, NO_BITS, bits[end + WORD_BITS :]
        return bits[:end]

    def flush(self) -> Bits:
        """The bits held back, when no end word came."""
        held, self._held = self._held, NO_BITS
        return held if self.started else NO_BITS


class EndWordGuard:
    """Refuses a message in which the end word occurs: a receiver would silently cut it there."""

    def __init__(self) -> None:
        self._finder = Finder(start_word=False)
        self._bits = 0

    def check(self, octets: bytes) -> None:
        """The message's next octets."""
        for first in range(0, len(octets), _OCTETS_AT_ONCE):
            self._bits += len(self._finder.push(to_bits(octets[first : first + _OCTETS_AT_ONCE])))
            if self._finder.ended:
                raise InputError(
                    f"the message holds the end word at byte {self._bits // 8}, where a receiver "
                    "would stop: send it raw, or by ARQ"
                )
