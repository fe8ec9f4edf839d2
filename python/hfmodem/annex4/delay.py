"""The delay that sets the second antenna's signal apart, so that the equaliser can use both."""

import numpy as np
from gnuradio.modemkit.errors import InputError

from ..intake import Samples
from ..waveform import SAMPLE_RATE_HZ

DELAY_MS = 2.7
"""What the text found best for Annex 2, whose equaliser spans 5 ms."""
MAX_DELAY_MS = 10.0


class Delay:
    """To the nearest sample."""

    def __init__(self, delay_ms: float) -> None:
        if not 0 <= delay_ms <= MAX_DELAY_MS:
            raise InputError(f"the delay must be from 0 to {MAX_DELAY_MS:g} ms, not {delay_ms:g}")
        self.samples = round(delay_ms * SAMPLE_RATE_HZ / 1000)
        self._held: Samples = np.zeros(self.samples, np.complex128)

    def push(self, samples: Samples) -> Samples:
        delayed, self._held = np.split(np.concatenate([self._held, samples]), [len(samples)])
        return delayed
