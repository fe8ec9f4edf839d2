"""The last uplink subframes that reached the gateway."""

from collections import deque

import numpy as np
from gnuradio.modemkit.arrays import Samples

from ... import ofdm
from ...assumed.link import BUNDLES
from ...cell import Cell


class Aerial:
    """`tti` is the newest. A subframe is demodulated only if something is expected in it."""

    def __init__(self, cell: Cell, tti: int) -> None:
        self.tti, self._cell = tti, cell
        silence = np.zeros((1, cell.subframe_samples), np.complex64)
        self._samples = deque([silence] * max(BUNDLES), max(BUNDLES))
        self._grids: dict[int, Samples] = {}

    def push(self, samples: Samples) -> None:
        self.tti += 1
        self._samples.append(samples)
        self._grids.pop(self.tti - len(self._samples), None)

    def samples(self, first: int) -> list[Samples]:
        """Of each subframe from `first` to the newest."""
        return [self._samples[tti - self.tti - 1] for tti in range(first, self.tti + 1)]

    def grids(self, first: int) -> list[Samples]:
        advance = self._cell.fft_size // 32  # about half a prefix
        for tti, samples in enumerate(self.samples(first), first):
            if tti not in self._grids:
                self._grids[tti] = ofdm.demodulate(samples, self._cell, True, advance=advance)
        return [self._grids[tti] for tti in range(first, self.tti + 1)]
