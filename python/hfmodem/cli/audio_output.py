"""Signals on their way into a file or a sound card."""

from collections.abc import Callable

import numpy as np
from gnuradio.modemkit.recordings.pcm import Audio

from ..audio.conversion import ToAudio
from ..waveform import SAMPLE_RATE_HZ, Signal
from .options import say


class AudioOutput:
    """Turns a signal for each converter into audio, of which `write` gets `copies` each."""

    def __init__(
        self, write: Callable[[Audio], None], converters: list[ToAudio], copies: int = 1
    ) -> None:
        self._write, self._converters, self._copies = write, converters, copies
        self._clipped = 0
        self.time_s = 0.0

    def push(self, samples: Signal) -> None:
        rows = np.atleast_2d(samples)
        for start in range(0, rows.shape[1], SAMPLE_RATE_HZ):
            block = rows[:, start : start + SAMPLE_RATE_HZ]
            self._put([own.push(row) for own, row in zip(self._converters, block, strict=True)])
        self.time_s += rows.shape[1] / SAMPLE_RATE_HZ

    def finish(self) -> None:
        self._put([converter.flush() for converter in self._converters])
        if self._clipped:
            say(f"{self._clipped} samples were over full scale: lower --level")

    def _put(self, rows: list[np.ndarray]) -> None:
        audio = np.array(rows)
        self._clipped += np.count_nonzero(np.abs(audio) > 1)
        self._write(np.tile(audio, (self._copies, 1)))
