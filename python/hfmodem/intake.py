"""A receiver's recent samples, addressed by their number since the first."""

import numpy as np
from gnuradio.modemkit.errors import InputError
from numpy.typing import ArrayLike, NDArray

Samples = NDArray[np.complex128]
"""Double precision, so that no level of a complex64 signal overflows when squared and summed."""

TINY = 1e-200
"""Keeps silence from dividing by zero."""


def checked_samples(samples: ArrayLike, most_branches: int) -> tuple[Samples, int]:
    """Shape (branches, n), with 0 for each sample that is not finite; and how many were not."""
    array = np.asarray(samples)
    rows = np.atleast_2d(array)
    if array.dtype.kind not in "cfiu" or array.ndim not in (1, 2):
        raise InputError("samples must be a row of numbers, or one row for each branch")
    if not 1 <= len(rows) <= most_branches:
        raise InputError(
            f"samples of shape {array.shape} are {len(rows)} branches; the most is {most_branches}"
        )
    with np.errstate(over="ignore", invalid="ignore"):
        rows = rows.astype(np.complex64)
    bad = ~np.isfinite(rows)
    rows[bad] = 0
    return rows.astype(np.complex128), int(bad.sum())


class Intake:
    def __init__(self, most_branches: int) -> None:
        self._most_branches = most_branches
        self._chunks: list[Samples] = []
        self._first = 0
        self.end = 0

    def push(self, samples: ArrayLike) -> int:
        """Returns how many were not finite."""
        rows, bad = checked_samples(samples, self._most_branches)
        if not rows.size:
            return 0
        if self._chunks and len(rows) != len(self._chunks[0]):
            raise InputError(f"the branches changed from {len(self._chunks[0])} to {len(rows)}")
        self._chunks.append(rows)
        self.end += rows.shape[1]
        return bad

    def take(self, start: int, count: int) -> Samples:
        """Shape (branches, count), with zeros before the first sample and after the last."""
        held = self._joined()
        taken = np.zeros((len(held), count), np.complex128)
        low, high = max(start, self._first), min(start + count, self.end)
        if low < high:
            taken[:, low - start : high - start] = held[:, low - self._first : high - self._first]
        return taken

    def forget(self, before: int) -> None:
        before = min(before, self.end)
        if before > self._first:
            self._chunks = [self._joined()[:, before - self._first :]]
            self._first = before

    def _joined(self) -> Samples:
        if len(self._chunks) > 1:
            self._chunks = [np.concatenate(self._chunks, axis=1)]
        return self._chunks[0]
