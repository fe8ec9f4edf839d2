"""The (20, A) and (32, O) codes of uplink control. TS 36.212 5.2.3.3, 5.2.2.6.4."""

from functools import cache

import numpy as np
from gnuradio.modemkit.arrays import Reals
from gnuradio.modemkit.errors import InputError

from .bits import Bits, Soft, from_bits, to_bits

_BASIS_20 = (
    "11111111111111111111",
    "11001100100101011010",
    "01011010011100001000",
    "00111001110011000110",
    "00000111110000111110",
    "00000000001111111111",
    "00100110011100011011",
    "00001101101011110010",
    "00110111000110000100",
    "01100010111011011000",
    "11111111111111110000",
    "11111111111111001100",
    "00111111111111111100",
)
"""Table 5.2.3.3-1, a line for each of its columns."""

_BASIS_32 = (
    "11111111111111111111111111111111",
    "11001100100101011010010111010010",
    "01011010011100001000100110111110",
    "00111001110011000110010010110110",
    "00000111110000111110001110001110",
    "00000000001111111111000001111110",
    "00100110011100011011100011001110",
    "00001101101011110010001011010110",
    "00110111000110000100001110111110",
    "01100010111011011000010110110010",
    "11111111111111110000111101000010",
)
"""Table 5.2.2.6.4-1, likewise."""

BASES = {
    len(basis[0]): np.array([[*map(int, line)] for line in basis], np.uint8)
    for basis in (_BASIS_20, _BASIS_32)
}


@cache
def codewords(size: int, length: int) -> Bits:
    """(2^size, length), with `length` 20 or 32. Row m is the word of `to_bits(m, size)`."""
    if not 1 <= size <= (most := len(BASES[length])):
        raise InputError(f"the code of length {length} takes 1 to {most} bits, not {size}")
    messages = np.arange(1 << size)[:, None] >> np.arange(size)[::-1] & 1
    words = (messages @ BASES[length][:size] % 2).astype(np.uint8)
    words.flags.writeable = False
    return words


def encode(bits: Bits, length: int, coded_bits: int | None = None) -> Bits:
    """The word of that `length`, repeated or cut to `coded_bits`."""
    word = codewords(len(bits), length)[from_bits(bits)]
    return np.resize(word, length if coded_bits is None else coded_bits)


def decode(soft: Soft | Reals, size: int, length: int) -> Bits:
    """The likeliest `size` bits, from any number of soft bits."""
    repeats = np.pad(np.asarray(soft, np.float32), (0, -len(soft) % length)).reshape(-1, length)
    return to_bits(int(np.argmin(codewords(size, length) @ repeats.sum(axis=0))), size)
