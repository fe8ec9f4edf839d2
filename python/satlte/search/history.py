"""The recent samples of a stream, without DC and without values that are not numbers."""

import sys
from collections import deque
from statistics import median

import numpy as np
from gnuradio.modemkit.arrays import Complexes, Samples

from ..native import kernels

_MEAN_S = 0.01
_MEANS = 9
"""DC is the median of so many means, so that no impulse moves it."""


class History:
    """Holds the samples from position `first` to `end` of the stream.

    mirrored: whether they are kept with their spectrum inverted.
    """

    def __init__(
        self, antennas: int, sample_rate_hz: float, first: int = 0, remove_dc: bool = True
    ) -> None:
        self.first = self.end = first
        self.mirrored, self.bad_samples = False, 0
        self._store = np.empty((antennas, 0), np.complex64)
        self._origin = first  # the position of the store's first column
        self._mean_length = round(_MEAN_S * sample_rate_hz) if remove_dc else sys.maxsize
        self._sums, self._summed = [0j] * antennas, 0
        self._means: deque[list[complex]] = deque(maxlen=_MEANS)
        self._dc = [0j] * antennas

    @property
    def samples(self) -> Samples:
        return self._store[:, self.first - self._origin : self.end - self._origin]

    def append(self, samples: Complexes) -> None:
        self._make_room(samples.shape[1])
        while count := min(samples.shape[1], self._mean_length - self._summed):
            place = self.end - self._origin
            for antenna, out in enumerate(self._store[:, place : place + count]):
                total, bad = kernels.clean_samples(samples[antenna, :count], self._dc[antenna], out)
                self._sums[antenna] += total
                self.bad_samples += bad
                if self.mirrored:
                    np.conjugate(out, out)
            samples, self.end = samples[:, count:], self.end + count
            self._summed += count
            if self._summed == self._mean_length:
                self.settle_dc()

    def settle_dc(self) -> None:
        """Counts the samples since the last mean. The first mean also corrects those held."""
        if not self._summed:
            return
        self._means.append([total / self._summed for total in self._sums])
        self._sums, self._summed = [0j] * len(self._sums), 0
        self._dc = [
            complex(median(mean.real for mean in means), median(mean.imag for mean in means))
            for means in zip(*self._means, strict=True)
        ]
        if len(self._means) == 1:
            self.samples[:] -= np.array(self._dc, np.complex64)[:, None] * (self.samples != 0)

    def mirror(self) -> None:
        np.conjugate(self.samples, self.samples)
        self.mirrored = not self.mirrored

    def forget(self, before: float) -> None:
        self.first = max(self.first, min(int(before), self.end))

    def _make_room(self, count: int) -> None:
        """Stays near the store's start while little is held, and so in the cache."""
        held = self.samples
        needed, room = held.shape[1] + count, self._store.shape[1]
        if self.end - self._origin + count <= min(room, 2 * needed):
            return
        if room < 1.5 * needed:
            self._store = np.empty((len(held), 2 * needed), np.complex64)
        self._store[:, : held.shape[1]] = held
        self._origin = self.first
