"""The known symbols, and where they lie. Annex 6, 1.3."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import NDArray

from ..serial_tone.symbols import PSK_NUMBERS, Mapping, Symbols, psk
from .constellations import mapping
from .settings import DATA_SYMBOLS, Mode


def _symbols(numbers: str) -> Symbols:
    return psk([int(number) for number in numbers])


ROLL_OFF = 0.35
SYNC = _symbols(
    "1513613116377354366454022260757407571610522623"
    "6005142223406274337202644176206236743613746572"
    "0111440057747354165664634307134701433351114610"
    "6013141776300727202611127753360533107110304073"
)
PROBE = _symbols("0000024604040642" * 2)[:31]  # "+"; "-" is its negative
PROBE_PERIOD = 16
_BARKER = _symbols("0404004400000")

FRAME_SYMBOLS = DATA_SYMBOLS + len(PROBE)
CYCLE_FRAMES = 72  # from one preamble to the next
REINSERTED_SYMBOLS = 72
_CYCLE_SYMBOLS = CYCLE_FRAMES * FRAME_SYMBOLS + REINSERTED_SYMBOLS


def _three_bits(number: int) -> list[int]:
    return [number >> shift & 1 for shift in (2, 1, 0)]


def announcement(mode: Mode) -> Symbols:
    """The 103 symbols that end every preamble, and tell the mode. 1.3.1.1, Tables 10 and 11."""
    dibits = zip(_three_bits(mode.rate_code), _three_bits(mode.interleaver_code), strict=True)
    barkers = [psk(PSK_NUMBERS[2][2 * high + low]) * _BARKER for high, low in dibits]
    return np.concatenate([PROBE, psk([2]), *barkers, psk([6]), -PROBE])


def preamble(mode: Mode) -> Symbols:
    return np.concatenate([SYNC, announcement(mode)])


def probe_signs(mode: Mode) -> NDArray[np.int64]:
    """Of the mini-probes 1 to 72. 1.3.2, Tables 12 and 13."""
    told = [*_three_bits(mode.rate_code), *_three_bits(mode.interleaver_code)]
    sets = [[*[1] * 7, 0, *told, *_three_bits(number), 0] for number in (1, 2, 3, 4)]
    return 1 - 2 * np.ravel(sets)


@cache
def _cycle(mode: Mode) -> Symbols:
    frames = np.zeros((CYCLE_FRAMES, FRAME_SYMBOLS), np.complex64)
    frames[:, DATA_SYMBOLS:] = probe_signs(mode)[:, None] * PROBE
    return np.concatenate([frames.ravel(), announcement(mode)[-REINSERTED_SYMBOLS:]])


@dataclass(frozen=True)
class Layout:
    """Symbol 0 begins the data after a preamble: the first one if `opening`, else a reinserted."""

    mode: Mode
    opening: bool
    probe_period = PROBE_PERIOD

    @property
    def mapping(self) -> Mapping:
        return mapping(self.mode.bits_per_symbol)

    def known(self, first: int, count: int) -> Symbols:
        numbers = np.arange(first, first + count)
        symbols = _cycle(self.mode)[numbers % _CYCLE_SYMBOLS]
        if self.opening and first < 0:
            before = np.pad(preamble(self.mode), (-first, 0))
            symbols[numbers < 0] = before[numbers[numbers < 0]]
        return symbols

    def start(self, frame: int) -> int:
        return frame * FRAME_SYMBOLS + frame // CYCLE_FRAMES * REINSERTED_SYMBOLS

    def probe(self, frame: int) -> range:
        return range(self.start(frame) + DATA_SYMBOLS, self.start(frame) + FRAME_SYMBOLS)
