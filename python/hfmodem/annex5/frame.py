"""Annex 5's frame and constellations, sections 2, 5 and 6."""

import numpy as np

from ..filler import filler
from ..intake import Samples
from ..multitone.code import all_messages
from ..waveform import SAMPLE_RATE_HZ, Bits

BAUD = 1500
SYNC_SYMBOLS = 28
DATA_SYMBOLS = 112
FRAME_SYMBOLS = SYNC_SYMBOLS + DATA_SYMBOLS
FRAME_SAMPLES = FRAME_SYMBOLS * SAMPLE_RATE_HZ // BAUD

IDLE = 0
"""The rate of a frame without data. The text has none, nor any of the values below."""
LEAD_IN_FRAMES = 5

_SYNC_QUARTER_TURNS = {
    4800: "2030322002313213000100310130",
    2400: "2313211223110130323003000102",
    1200: "1100010201003201112310330231",
    IDLE: "0023321121323001003010031010",
}
SYNCS: dict[int, Samples] = {
    rate: 1j ** np.array(list(digits), int) for rate, digits in _SYNC_QUARTER_TURNS.items()
}
"""Each names the rate of the data after it. They were searched for: unlike each other and their own
shifts in time and frequency, and within 1.5 dB of the best for estimating 12 symbols of channel."""

_GRAY_LEVELS = np.array([3, 1, -3, -1])
POINTS: dict[int, Samples] = {
    4800: np.add.outer(_GRAY_LEVELS, 1j * _GRAY_LEVELS).ravel() / np.sqrt(10),
    2400: np.add.outer([1, -1], [1j, -1j]).ravel() / np.sqrt(2),
    1200: np.array([1, -1], complex),
}
"""By symbol number, whose highest bit is the oldest (Table 2)."""


def bits_per_symbol(rate: int) -> int:
    return int(rate) * FRAME_SYMBOLS // DATA_SYMBOLS // BAUD


def to_symbols(bits: Bits, rate: int) -> Samples:
    size = bits_per_symbol(rate)
    return POINTS[rate][bits.reshape(-1, size) @ (1 << np.arange(size)[::-1])]


def to_bits(symbols: Samples, rate: int) -> Bits:
    numbers = np.abs(symbols[:, None] - POINTS[rate]).argmin(axis=1)
    return all_messages(bits_per_symbol(rate))[numbers].ravel()


IDLE_SYMBOLS = to_symbols(filler(2 * DATA_SYMBOLS), 2400)
