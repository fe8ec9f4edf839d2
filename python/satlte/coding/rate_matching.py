"""The order in which coded bits are sent. TS 36.212 5.1.4."""

from functools import lru_cache

import numpy as np
from gnuradio.modemkit.arrays import Integers

NULL = -1
_COLUMNS = 32
_TURBO_PATTERN = np.array([int(f"{column:05b}"[::-1], 2) for column in range(_COLUMNS)])
"""Table 5.1.4-1. Table 5.1.4-2 is the same with its halves exchanged."""


def _subblock(length: int, pattern: Integers, shift: int = 0) -> Integers:
    """The input's index at each output of the sub-block interleaver, or NULL."""
    padded = np.concatenate([np.full(-length % _COLUMNS, NULL), np.arange(length)])
    return np.roll(padded, -shift).reshape(-1, _COLUMNS)[:, pattern].T.ravel()


@lru_cache(256)
def subblock_order(length: int) -> Integers:
    """5.1.4.2.1 without its NULLs: output i is input order[i]. PDCCH's quadruplets use it too."""
    order = _subblock(length, np.roll(_TURBO_PATTERN, _COLUMNS // 2))
    order = order[order != NULL]
    order.flags.writeable = False
    return order


@lru_cache(64)
def convolutional_buffer(size: int) -> Integers:
    """5.1.4.2.2: the circular buffer without its NULLs, as indices of d (3, size), flattened."""
    order = (size * np.arange(3)[:, None] + subblock_order(size)).ravel()
    order.flags.writeable = False
    return order


def turbo_buffer(size: int, filler: int = 0) -> Integers:
    """5.1.4.1.2: the circular buffer, as indices of d (3, size + 4), flattened, or NULL."""
    length = size + 4
    plain, shifted = (_subblock(length, _TURBO_PATTERN, shift) for shift in (0, 1))
    systematic = np.where(plain < filler, NULL, plain)
    first = np.where(plain < filler, NULL, plain + length)
    second = np.where(shifted == NULL, NULL, shifted + 2 * length)
    return np.concatenate([systematic, np.stack([first, second], axis=1).ravel()])


@lru_cache(4096)
def turbo_span(size: int, filler: int, rv: int, limit: int | None = None) -> tuple[int, int]:
    """k_0 and N_cb, counting only the bits that are not NULL. `limit` is floor(N_IR / C)."""
    sent = turbo_buffer(size, filler) != NULL
    rows = len(sent) // (3 * _COLUMNS)
    sent = sent[:limit]
    start = rows * (2 * -(-len(sent) // (8 * rows)) * rv + 2) % len(sent)
    return int(sent[:start].sum()), int(sent.sum())
