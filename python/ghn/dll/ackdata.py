"""ACKDATA, the 91 bits of an ACK frame's header. The layout is ours.

Lowest bit first: the first missing SSN (16), whether nothing is held beyond the runs (1), then
runs of missing and of received segments by turns, as many as fit: six gaps or so. A run's length
less one is an exponential Golomb code, of order 0 if missing and 6 if received: n zeros, a one,
and n + order bits.
"""

from itertools import cycle

import numpy as np

from .arq import WINDOW, Status

_BITS = 91
_COMPLETE = 16
_ORDERS = (0, 6)


def pack(status: Status) -> tuple[int, bool]:
    """The field, and whether it says all that `status` does."""
    if not len(received := status.received):
        return status.first_missing | status.complete << _COMPLETE, True
    ends = np.flatnonzero(np.diff(received, append=~received[-1:]))[:_BITS] + 1
    word, shift, told = status.first_missing, _COMPLETE + 1, 0
    for end, order in zip(ends.tolist(), cycle(_ORDERS)):
        value = end - told - 1 + (1 << order)
        width = value.bit_length() - 1
        zeros = width - order
        if shift + zeros + 1 + width > _BITS:
            break
        word |= (2 * (value - (1 << width)) + 1) << shift + zeros
        shift, told = shift + zeros + 1 + width, end
    whole = told == len(received)
    return word | (whole and status.complete) << _COMPLETE, whole


def unpack(word: int) -> Status:
    runs: list[int] = []
    rest = word >> _COMPLETE + 1
    while rest and sum(runs) <= WINDOW:
        order, zeros = _ORDERS[len(runs) % 2], (rest & -rest).bit_length() - 1
        rest, low = divmod(rest >> zeros + 1, 1 << zeros + order)
        runs.append(min((1 << zeros + order) + low - (1 << order) + 1, WINDOW + 1))
    received = np.repeat(np.arange(len(runs)) % 2 == 1, runs)
    return Status(word & 0xFFFF, received, bool(word >> _COMPLETE & 1)).cut(WINDOW)
