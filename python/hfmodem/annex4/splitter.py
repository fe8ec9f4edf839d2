"""Transmit diversity: two transmitters on crossed antennas, and one receiver."""

import numpy as np

from ..intake import checked_samples
from ..waveform import Signal
from .delay import DELAY_MS, Delay


class Splitter:
    """One row for each transmitter, each at half the power. The second is for the weaker path."""

    def __init__(self, delay_ms: float = DELAY_MS) -> None:
        self._delay = Delay(delay_ms)

    def push(self, samples: Signal) -> Signal:
        """Shape (n,) to (2, n)."""
        (row,), _ = checked_samples(samples, 1)
        return (np.array([row, self._delay.push(row)]) / np.sqrt(2)).astype(np.complex64)

    def flush(self) -> Signal:
        return self.push(np.zeros(self._delay.samples, np.complex64))
