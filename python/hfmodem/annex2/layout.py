"""A frame's 256 symbols. Annex 2, 3.3; the two sequences are STANAG 4285's."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from gnuradio.modemkit.errors import InputError

from ..message import checked_bits
from ..serial_tone.symbols import PSK_NUMBERS, Mapping, Symbols, psk, scrambling, shift_register
from ..waveform import Bits

FRAME_SYMBOLS = 256
DATA_SYMBOLS = 128
ROLL_OFF = 0.25  # gives the 3000 Hz of 3.5
SYNC = psk(4 * shift_register([0, 1, 0, 1, 1], 3, 80))

_SCRAMBLE = scrambling([1] * 9, FRAME_SYMBOLS - len(SYNC), 3)
_IS_DATA = np.arange(len(_SCRAMBLE)) % 48 < 32  # 32 of data, then 16 for reference
KNOWN = np.concatenate([SYNC, np.where(_IS_DATA, 0, psk(_SCRAMBLE))]).astype(np.complex64)


@cache
def mapping(bits_per_symbol: int) -> Mapping:
    if bits_per_symbol not in PSK_NUMBERS:
        raise InputError(f"a 4285 symbol has 1, 2 or 3 bits, not {bits_per_symbol}")
    return Mapping.psk(bits_per_symbol, _SCRAMBLE[_IS_DATA])


def frame_symbols(bits: Bits) -> Symbols:
    """The frame that carries 128, 256 or 384 bits."""
    bits = checked_bits(bits)
    width, rest = divmod(len(bits), DATA_SYMBOLS)
    if rest or width not in PSK_NUMBERS:
        raise InputError(f"a 4285 frame carries 128, 256 or 384 bits, not {len(bits)}")
    symbols = KNOWN.copy()
    symbols[KNOWN == 0] = mapping(width).symbols(bits)
    return symbols


@dataclass(frozen=True)
class Layout:
    """The frames, as a tracker needs to know them."""

    mapping: Mapping
    probe_period = 31

    def known(self, first: int, count: int) -> Symbols:
        return KNOWN[np.arange(first, first + count) % FRAME_SYMBOLS]

    def start(self, frame: int) -> int:
        return frame * FRAME_SYMBOLS

    def probe(self, frame: int) -> range:
        return range(self.start(frame), self.start(frame) + len(SYNC))
