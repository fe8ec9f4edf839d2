"""ACKDATA, the 91 bits of an ACK frame's header. The layout is ours.

Lowest bit first: the first missing SSN (16), whether nothing is held beyond the runs (1), then
three times a run of missing segments (10) and a run of received ones (14).
"""

import numpy as np

from .arq import WINDOW, Status

_RUN_BITS = (10, 14) * 3
_COMPLETE = 16


def pack(status: Status) -> tuple[int, bool]:
    """The field, and whether it says all that `status` does."""
    received = status.received
    edges = np.flatnonzero(np.diff(received, prepend=False))
    runs = np.diff(edges, prepend=0, append=len(received)).tolist()
    word, shift, told = status.first_missing, _COMPLETE + 1, 0
    for run, width in zip(runs, _RUN_BITS, strict=False):
        fitting = min(run, (1 << width) - 1)
        word |= fitting << shift
        shift += width
        told += fitting
        if fitting < run:
            break
    whole = told == len(received)
    return word | (whole and status.complete) << _COMPLETE, whole


def unpack(word: int) -> Status:
    runs, rest = [], word >> _COMPLETE + 1
    for width in _RUN_BITS:
        rest, run = divmod(rest, 1 << width)
        runs.append(run)
    received = np.repeat(np.arange(len(runs)) % 2 == 1, runs)
    return Status(word & 0xFFFF, received, bool(word >> _COMPLETE & 1)).cut(WINDOW)
