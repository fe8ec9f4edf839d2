"""The message with which a detector tells a modem of a zero crossing of the mains."""

import math

import pmt
from gnuradio.modemkit.blocks.pdu import Pmt

from ..errors import GhnError


def crossing_in(message: Pmt, meaning: str) -> float:
    """A number, alone or as the second half of a pair."""
    value = pmt.cdr(message) if pmt.is_pair(message) else message
    is_number = pmt.is_integer(value) or pmt.is_uint64(value) or pmt.is_real(value)
    if not (is_number and math.isfinite(number := float(pmt.to_python(value)))):
        raise GhnError(f"a zero crossing was ignored: it must be {meaning}")
    return number
